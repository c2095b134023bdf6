"""Write objects as Python that rebuilds them to the last bit, for witnesses."""

import dataclasses
import math
from enum import Enum
from typing import Any

import numpy as np
import scipy.sparse

import inexactprox


def source(value: Any) -> str:
    """An expression for `value`, given `import numpy as np, scipy, inexactprox as ip`.

    A dataclass is written as a call with the fields that differ from their defaults.
    """
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        name = type(value).__name__
        prefix = "ip." if getattr(inexactprox, name, None) is type(value) else ""
        given = [
            f"{field.name}={text}"
            for field in dataclasses.fields(value)
            if field.init and (text := source(getattr(value, field.name))) != source(field.default)
        ]
        return f"{prefix}{name}({', '.join(given)})"
    if scipy.sparse.issparse(value):
        return f"scipy.sparse.csr_array({source(value.toarray())})"
    if isinstance(value, np.ndarray):
        dtype = "" if value.dtype == np.float64 else f", dtype={value.dtype.name!r}"
        return f"np.array({source(value.tolist())}{dtype})"
    if isinstance(value, np.generic):
        return source(value.item())
    if isinstance(value, list):
        return f"[{', '.join(map(source, value))}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(source, value))}{',' * (len(value) == 1)})"
    if isinstance(value, float) and not math.isfinite(value):
        return repr(value).replace("inf", "np.inf").replace("nan", "np.nan")
    if hasattr(value, "matmat") and hasattr(value, "shape"):
        return f"scipy.sparse.linalg.aslinearoperator({source(value @ np.eye(value.shape[1]))})"
    return repr(value.value if isinstance(value, Enum) else value)
