"""Have the first release write what later ones must still read. Needs the git history.

    python tests/first_release/make.py

Everything is simulated, and only loopback servers are asked. The tests read the two files that this
leaves beside it, so that they need no history. Run it again only to add a case.
"""

import dataclasses
import inspect
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import yaml

COMMIT = "8f09bbd"
HERE = Path(__file__).resolve().parent
RESULTS = [
    *("summary.nc", "summary.csv", "survey.nc", "experiments.nc", "calibration.nc"),
    *("catalogs/*/foreshocks.nc", "catalogs/*/catalog.nc", "events/*/event.json"),
    *(f"events/*/{name}.nc" for name in ("spectra", "precursor", "moment_rate", "radial")),
    *(f"events/*/{name}.nc" for name in ("tensor", "location", "bodywave")),
]


def write_results(work, made):
    """The demo's events with fewer stations, and one that has no records."""
    from tests.fixtures.workflow import ROOT, run_command, study_command

    config = yaml.safe_load((ROOT / "config/demo.yaml").read_text())
    rows = (ROOT / "config/events/demo.csv").read_text().splitlines()
    kept = ("id", "simulated-ordinary", "simulated-deep", "simulated-outer-rise")
    rows = [row for row in rows if row.startswith(kept)]
    rows.append("silent,2001-06-01T00:00:00,0,0,20,1e20,-1e20,0,0,0,0,precursor tensor bodywave,")
    (work / "records").mkdir(parents=True)
    (work / "events.csv").write_text("\n".join(rows) + "\n")
    config |= {"results": "out", "events": "events.csv", "archive": "records"}
    config["scenarios"] = {
        "simulated-ordinary": {"kind": "rupture", "stations": 10},
        "simulated-deep": {"kind": "deep", "stations": 6, "days": 12, "noise_db": -25},
        "simulated-outer-rise": {"kind": "outer_rise", "stations": 10},
    }
    config["catalogs"]["simulated-transform"] |= {"end": "1999-05-01", "simulations": {"count": 39}}
    config["experiments"] = {"stations": 5, "hours": 4}
    config["calibration"] = {"ordinary": 4, "precursors": 2, "batches": 1, "max_stations": 15}
    run_command(study_command(work, config, "--", "summary", "out/calibration.nc"), work)
    for path in (path for pattern in RESULTS for path in (work / "out").glob(pattern)):
        copy = made / "results" / path.relative_to(work / "out")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)


def write_downloads(work, made):
    """Every band and the picks of one event, with a station that has no data and split requests."""
    from tests.fixtures.bulletins import ORIGIN, PICKS, quakeml
    from tests.fixtures.fdsn import DataCentre
    from tests.fixtures.records import write_network
    from tests.fixtures.workflow import NO_EARTH_DATA, run_command, study_command

    class Agency(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(quakeml(PICKS).encode())

    agency = ThreadingHTTPServer(("127.0.0.1", 0), Agency)
    threading.Thread(target=agency.serve_forever, daemon=True).start()
    centre = DataCentre(write_network(work / "served", ORIGIN))
    centre.fail(204, times=999, service="station", format="text")
    centre.fail(204, times=999, station="S2")
    centre.fail(413, station="S1", channel="LH?")
    header = "id,time,latitude,longitude,depth_km,mrr,mtt,mpp,mrt,mrp,mtp"
    (work / "events.csv").write_text(f"{header}\nquake,{ORIGIN},0,10,20,1e20,-1e20,0,0,0,0\n")
    config = {
        "events": "events.csv",
        "analyses": ["precursor", "radial", "tensor", "bodywave", "location"],
        "fetch": {band: {"networks": ["SY"]} for band in ("long", "body", "radial")},
        **NO_EARTH_DATA,
    }
    (made / "downloads").mkdir()
    (made / "downloads/study.yaml").write_text(yaml.safe_dump(config))
    url = f"http://127.0.0.1:{agency.server_port}"
    config |= {"providers": [centre.url], "location": {"sources": {"isc": url, "usgs": url}}}
    run_command(study_command(work, config, "--", "fetch"), work)
    shutil.copy(work / "events.csv", made / "downloads")
    for path in [*work.glob("out/archive/**/*.*"), *work.glob("out/events/*/holdings_*")]:
        if path.is_file():
            name = str(path.relative_to(work)).replace(f"_{centre.server_port}", "_PORT")
            (made / "downloads" / name).parent.mkdir(parents=True, exist_ok=True)
            content = path.read_bytes()
            if path.suffix == ".json":
                content = content.replace(b"_%d" % centre.server_port, b"_PORT")
            (made / "downloads" / name).write_bytes(content)


def parameters(function):
    """[name, kind, repr of the default or None] of each."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def interface():
    """Each public name with its parameters, and a class's public attributes with theirs."""
    from telesource import api

    names = {}
    for name in api.__all__:
        thing = getattr(api, name)
        names[name] = parameters(thing)
        if dataclasses.is_dataclass(thing):
            names |= {f"{name}.{field.name}": None for field in dataclasses.fields(thing)}
        for member in vars(thing) if inspect.isclass(thing) else ():
            if not member.startswith("_"):
                value = getattr(thing, member)
                names[f"{name}.{member}"] = parameters(value) if callable(value) else None
    return names


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


def as_first_release(folder):
    made = folder / "made"
    made.mkdir()
    shutil.copytree(folder / "release/config", made / "config")
    write_downloads(folder / "downloads", made)
    write_results(folder / "results", made)
    lines = (f" {json.dumps(name)}: {json.dumps(value)}" for name, value in interface().items())
    (HERE / "interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    with tarfile.open(HERE / "made.tar.xz", "w:xz") as archive:
        archive.add(made, ".", filter=anonymous)


def main():
    with tempfile.TemporaryDirectory() as folder:
        command = ["git", "archive", COMMIT]
        packed = subprocess.run(command, cwd=HERE.parents[1], check=True, capture_output=True)
        release = Path(folder, "release")
        with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
            archive.extractall(release, filter="data")
        environment = {
            "PYTHONPATH": os.pathsep.join(map(str, [release / "src", release])),
            "TELESOURCE_CACHE": str(Path(folder, "cache")),
        }
        subprocess.run([sys.executable, __file__, folder], env=os.environ | environment, check=True)


if __name__ == "__main__":
    as_first_release(Path(sys.argv[1])) if sys.argv[1:] else main()
