"""The four algorithms of arXiv:2307.15596, each an endless generator of frozen steps."""
