"""One module or folder for each question, with its result, report and JSON. `table` lists them."""
