"""Small archives of ThermoML files. All numbers here are made up."""

import io
import tarfile
from pathlib import Path

from tests.data.test_nist import AT, FLUID, VAPOR_PRESSURE, document, one_set


def paper(name, *sets):
    return document(*sets).replace("10.0/x", f"10.9999/{name}").replace("Doe", name.title())


def bubbles(rows):
    """Of methane with ethane. A row is T in K, x of methane, and P in kPa."""
    return one_set(["methane", "ethane"], FLUID, AT, (VAPOR_PRESSURE, "", "Liquid"), rows)


def pack(path, files, mode="w:gz"):
    with tarfile.open(path, mode) as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(text.encode())
            archive.addfile(member, io.BytesIO(text.encode()))
    return Path(path)
