"""All reading of users' files. Nothing is unpickled or evaluated; docs/formats.md has the rules."""

from proxcheck.files.fields import Fields
from proxcheck.files.precision import Precision
from proxcheck.files.reading import about, is_table, read_fields, read_table, read_text, read_tree
from proxcheck.files.table import Table
from proxcheck.files.tree import Unreadable

__all__ = [
    "Fields",
    "Precision",
    "Table",
    "Unreadable",
    "about",
    "is_table",
    "read_fields",
    "read_table",
    "read_text",
    "read_tree",
]
