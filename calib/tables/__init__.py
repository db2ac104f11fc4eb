"""Users' tables, as people and spreadsheets save them."""

from .cells import iso, moment, read_time
from .headers import TIME_NAMES, Column
from .table import Table, read_table

__all__ = ["TIME_NAMES", "Column", "Table", "iso", "moment", "read_table", "read_time"]
