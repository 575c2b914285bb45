"""Users' numeric tables: files as people save them, and rows given inline."""

from regretlab.envs.data.decoding import decode
from regretlab.envs.data.files import read_table
from regretlab.envs.data.inline import as_data
from regretlab.envs.data.options import ReadOptions
from regretlab.envs.data.table import Data

__all__ = ["Data", "ReadOptions", "as_data", "decode", "read_table"]
