"""The data sets that come with tslab."""

import pandas as pd

from tslab._core.errors import choose
from tslab._core.shipped import shipped


def load(name: str) -> pd.DataFrame:
    """Read a data set that comes with tslab.

    Parameters
    ----------
    name
        A file name in `data/`, without `.csv`. `data/README.md` gives each set's columns, source
        and cautions. The steel values were written down by a language model from its memory of
        the published table: they reproduce the published estimates, but that cannot vouch for
        each digit, or for a factor common to all of them.

    Examples
    --------
    >>> import tslab
    >>> tslab.load("steel").shape
    (30, 4)
    """
    files = {file.stem: file for file in sorted(shipped("data").glob("*.csv"))}
    return pd.read_csv(choose("name", name, files))
