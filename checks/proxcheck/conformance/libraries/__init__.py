"""Judge every operator of an installed library. Each adapter knows one library's conventions."""
