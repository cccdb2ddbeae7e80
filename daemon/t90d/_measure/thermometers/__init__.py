"""One file or folder for each kind of thermometer. `kinds.py` lists them."""
