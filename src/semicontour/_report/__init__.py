"""From objects to numbers for a whole folder: tables, a summary and an HTML report.

`measured.measure_image` boils one image down, and `results.write_results` writes them all. The
widget's Export, batches and the command line share both. Nothing is imported here, so that the
widgets can have `settings` at once.
"""
