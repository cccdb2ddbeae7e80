"""The lab file's tables. Reading and checking a file is the job of `_loading`."""
