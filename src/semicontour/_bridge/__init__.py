"""What the napari plugin needs of the core beyond the public interface.

The plugin reaches no deeper than these modules, so a change inside the core ends here. They import
numba, scikit-learn and the codecs only inside functions, so that the widgets open at once.
"""
