"""The watch: what t90d sees of each cell and bath, held against what it expects. No I/O and no clock."""
