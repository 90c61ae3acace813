"""Scoring a Spark DataFrame. It needs the extra `qdag[spark]` on the driver and the executors."""

import warnings
from collections.abc import Iterable, Iterator

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import from_arrow_type
from pyspark.sql.types import StructField, StructType

from qdag._circuit import Circuit
from qdag._values import Patterns, patterns

__all__ = ["score"]


def score(
    frame: DataFrame,
    circuit: Circuit,
    marginals: Patterns = (),
    *,
    mpe: bool = False,
    threads: int = 1,
) -> DataFrame:
    """Answer one set of evidence per row, as `Circuit.batch` does, on Spark's executors.

    The circuit is broadcast once. `threads` is for each task: Spark already runs one per core.
    """
    wanted, names = patterns(marginals), frame.columns
    schema = _answer_schema(frame, circuit, wanted, mpe)
    shared = frame.sparkSession.sparkContext.broadcast(circuit)

    def answer(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        # The driver has warned of the copied columns.
        warnings.filterwarnings("ignore", message=".* name no variable")
        for batch in batches:
            named = pa.RecordBatch.from_arrays(batch.columns, names=names)
            yield shared.value.batch(named, wanted, mpe=mpe, threads=threads)

    # Spark would read a dot or a backquote in a column's name as syntax.
    return frame.toDF(*(f"c{at}" for at in range(len(names)))).mapInArrow(answer, schema)


def _answer_schema(frame: DataFrame, circuit: Circuit, wanted: list[str], mpe: bool) -> StructType:
    """Answer no rows on the driver, which also reports a wrong request before any task starts."""
    # A copied column keeps its metadata, which tells its type in Spark.
    probe = pa.schema(
        pa.field(name, pa.string(), metadata={"position": str(position)})
        for position, name in enumerate(frame.columns)
    )
    fields = []
    for field in circuit.batch(probe.empty_table(), wanted, mpe=mpe).schema:
        if field.metadata:
            kind = frame.schema[int(field.metadata[b"position"])].dataType
        else:
            kind = from_arrow_type(field.type)
        fields.append(StructField(field.name, kind))
    return StructType(fields)
