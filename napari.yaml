name: napari-semicontour
display_name: SemiContour
visibility: public
categories: ["Annotation", "Segmentation", "Measurement"]
contributions:
  commands:
    - id: napari-semicontour.train
      title: Paint and train
      python_name: napari_semicontour._widgets.train:TrainWidget
    - id: napari-semicontour.apply
      title: Apply a model
      python_name: napari_semicontour._widgets.apply:ApplyWidget
    - id: napari-semicontour.junctions
      title: Open the endothelial junctions sample
      python_name: napari_semicontour._samples:junctions
    - id: napari-semicontour.nuclei
      title: Open the nuclei sample
      python_name: napari_semicontour._samples:nuclei
    - id: napari-semicontour.volume
      title: Open the sample of nuclei in 3-D
      python_name: napari_semicontour._samples:volume
    - id: napari-semicontour.read
      title: Open a SemiContour model or project
      python_name: napari_semicontour._reader:get_reader
  widgets:
    - command: napari-semicontour.train
      display_name: Paint and train
    - command: napari-semicontour.apply
      display_name: Apply a model
  sample_data:
    - command: napari-semicontour.junctions
      key: junctions
      display_name: Endothelial junctions
    - command: napari-semicontour.nuclei
      key: nuclei
      display_name: Nuclei
    - command: napari-semicontour.volume
      key: volume
      display_name: Nuclei in 3-D
  readers:
    - command: napari-semicontour.read
      filename_patterns: ["*.semicontour", "*.semicontour-project"]
      accepts_directories: false
  menus:
    napari/layers/segment:
      - command: napari-semicontour.train
      - command: napari-semicontour.apply
