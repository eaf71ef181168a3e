"""An analyst's read-only query."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from soillab.pipelines.common.errors import SoillabError
from soillab.pipelines.store import access

_READS = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN, duckdb.StatementType.MULTI)
"""MULTI is a query with a PIVOT in it."""


@contextmanager
def querying(database: Path, sql: str, wait: float) -> Iterator[duckdb.DuckDBPyRelation]:
    """The result of one query, which can neither change the database nor touch other files."""
    with access.reading(database, wait, enable_external_access=False) as store:
        try:
            statements = store.connection.extract_statements(sql)
            if len(statements) != 1 or statements[0].type not in _READS:
                raise SoillabError("Give one query that only reads, such as SELECT, FROM, DESCRIBE or SHOW TABLES.")
            yield store.connection.sql(sql)
        except duckdb.Error as error:
            raise SoillabError(str(error)) from None
