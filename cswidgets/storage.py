"""The model file: a zip of `model.json` and .npy arrays, with no pickle.

It holds the data as given, the background, and the parameters on the scaled inputs. So that scaling
and the layout of theta are part of the format: a change needs a new version and a migration.
"""

import io
import json
import os
import zipfile
import zlib
from dataclasses import asdict, replace
from typing import IO, Any

import numpy as np
import pandas as pd

from cswidgets._version import __version__
from cswidgets.analysis.controls import control_names
from cswidgets.analysis.fit import Fit
from cswidgets.analysis.training import prepare
from cswidgets.archive import Members, array_bytes
from cswidgets.atomic import write_atomically
from cswidgets.core.arrays import spread
from cswidgets.core.kernels import KERNELS, Kernel
from cswidgets.core.search.explanation import Candidate, Outcome
from cswidgets.core.surfaces import SURFACES, Surface
from cswidgets.data import kinds
from cswidgets.parameters import given_transform, settings_from
from cswidgets.stored_fit import Packer, Unpacker

FORMAT_VERSION = 2
File = str | os.PathLike[str] | IO[bytes]
_BUILT_IN = {kind.__name__: kind for kind in (*KERNELS.values(), *SURFACES.values())}
_LARGEST = 2**30
_OUTCOME_FIELDS = ("converged", "interrupted", "n_judged")


class _Refusal(ValueError):
    """A sound file that cannot be opened as asked."""


def _plain(value: Any) -> Any:
    """JSON for the values that the json module does not know."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Kernel | Surface):
        name = type(value).__name__
        if _BUILT_IN.get(name) is type(value):
            return {"built_in": name, "fields": asdict(value)}  # type: ignore[call-overload]
        return {"own": name}
    return str(value)


def _revive(name: str, value: Any, supplied: Any) -> Any:
    if isinstance(value, list):
        given = supplied if isinstance(supplied, list | tuple) else [supplied] * len(value)
        return [_revive(name, item, own) for item, own in zip(value, given, strict=True)]
    if not isinstance(value, dict):
        return value
    if "built_in" in value:
        return _BUILT_IN[value["built_in"]](**value["fields"])
    if type(supplied).__name__ != value["own"]:
        raise _Refusal(
            f"This model uses your own {name}, and a file holds no code: open it with "
            f"load(path, {name}={value['own']}())."
        )
    return supplied


def _fingerprint(fit: Fit) -> np.ndarray:
    """The kernels and the weights at some of the rows: what a user's own code decides."""
    X, process = fit.X[spread(len(fit.X), 24)], fit.process
    nearby = fit.X[spread(len(fit.X), 2)[:, None] // 2 + np.arange(2)].reshape(-1, X.shape[1])
    kernels = [process.correlation(r, nearby, np.vstack([X, nearby])) for r in range(fit.n_regimes)]
    return np.append(kernels, process.weights(X))


def _require_the_same(saved: np.ndarray, fit: Fit, supplied: dict[str, Any]) -> None:
    if np.allclose(_fingerprint(fit), saved, rtol=0, atol=1e-6):
        return
    if not (own := [name for name, value in supplied.items() if value is not None]):
        raise ValueError("it does not give the fit that was saved")
    raise _Refusal(
        f"With this {' and '.join(own)} the model is not the one that was saved. Pass the same "
        "code, made with the same arguments as for the fit."
    )


def write(file: File, parameters: dict[str, Any], fit: Fit) -> None:
    data, outcome, settings = fit.given, fit.outcome, fit.settings
    if not isinstance(parameters["controls"], str | int | list | None):
        parameters = {
            **parameters,
            "controls": control_names(parameters["controls"], data.frame.columns),
        }
    if not isinstance(parameters["random_state"], int | None):
        parameters = {**parameters, "random_state": settings.seed}
    columns = [kinds.pack(values) for _, values in data.frame.items()]
    arrays = {f"input_{at}": array for at, (_, array) in enumerate(columns)}
    arrays["target"] = data.target.to_numpy()
    if "surface_errors" in vars(fit):  # seconds of work on large data
        arrays["surface_errors"] = fit.surface_errors
    packer = Packer(settings, arrays)
    manifest = {
        "format": "cswidgets-model",
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "parameters": parameters,
        "inputs": [entry for entry, _ in columns],
        "target": kinds.plain(data.target.name),
        "notes": data.notes,
        "method": settings.logdet,
        "process": packer.process(outcome.process),
        "fingerprint": _fingerprint(fit).tolist(),
        "n_steps": outcome.n_steps,
        "setting": packer.setting(outcome.setting),
        "candidates": [
            {**packer.process(c.process), "scores": [c.log_likelihood, c.evidence]}
            for c in outcome.candidates
        ],
        **{name: getattr(outcome, name) for name in _OUTCOME_FIELDS},
    }
    members = {"model.json": json.dumps(manifest, default=_plain).encode()}
    members |= {f"{name}.npy": array_bytes(array) for name, array in arrays.items()}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, member in members.items():
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED)
    if isinstance(file, str | os.PathLike):
        write_atomically(file, buffer.getvalue())
    else:
        file.write(buffer.getvalue())


def read(file: File, supplied: dict[str, Any]) -> tuple[dict[str, Any], Fit]:
    """The parameters and the fit. `supplied` holds the user's own kernel and surface, if any."""
    name = "This file"
    if isinstance(file, str | os.PathLike):
        file, name = os.path.expanduser(file), os.path.basename(file)
    try:
        with zipfile.ZipFile(file) as archive:
            return _read_archive(archive, supplied)
    except (_Refusal, FileNotFoundError, PermissionError, IsADirectoryError):
        raise
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
        *(LookupError, ValueError, TypeError, AttributeError),
    ) as error:
        raise ValueError(
            f"{name} is damaged, or is not a saved cswidgets model ({error})."
        ) from error


def _read_archive(archive: zipfile.ZipFile, supplied: dict[str, Any]) -> tuple[dict[str, Any], Fit]:
    if sum(member.file_size for member in archive.infolist()) > _LARGEST:
        raise ValueError("it expands to more than 1 GB")
    members = Members(archive, "model.json")
    manifest = json.loads(members.read("model.json"))
    if manifest["format_version"] > FORMAT_VERSION:
        raise _Refusal(
            f"This model was saved by a newer cswidgets ({manifest['written_by']}, format "
            f"{manifest['format_version']}); this one reads formats up to {FORMAT_VERSION}. "
            "Upgrade cswidgets to open it."
        )

    def array(name: str) -> np.ndarray:
        return members.array(f"{name}.npy")

    parameters = {"background": "none", "controls": None}  # as they were in format 1
    parameters |= {
        name: _revive(name, value, supplied.get(name))
        for name, value in manifest["parameters"].items()
    }
    settings = replace(settings_from(parameters), logdet=manifest["method"])
    columns = [
        kinds.unpack(entry, array(f"input_{at}")) for at, entry in enumerate(manifest["inputs"])
    ]
    target = kinds.unpack({"name": manifest["target"]}, array("target"))
    data = prepare(
        pd.concat(columns, axis=1), target, given_transform(parameters), 2, parameters["controls"]
    )
    data = replace(data, notes=tuple(manifest["notes"]))

    unpacker = Unpacker(settings, data, array)
    candidates = tuple(
        Candidate(unpacker.process(entry), *entry["scores"]) for entry in manifest["candidates"]
    )
    process, setting = (
        unpacker.process(manifest["process"]),
        unpacker.setting(manifest.get("setting")),
    )
    details = {name: manifest[name] for name in _OUTCOME_FIELDS}
    fit = Fit(
        data,
        Outcome(process, setting, candidates, **details, n_steps=manifest.get("n_steps", 0)),
        settings,
    )
    if "fingerprint" in manifest:  # format 1 has none
        _require_the_same(np.array(manifest["fingerprint"]), fit, supplied)
    if "surface_errors.npy" in members:
        fit.surface_errors = array("surface_errors")
    return parameters, fit
