"""Run prototype.cpp, a JSON line per instance: prototype.py SEARCH_SECONDS PROOF_SECONDS SEED FILE...

Files are cellsched-instance/1 with one worker per machine and a learning rate. PROOF_SECONDS 0 skips the proof.
"""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

SOURCE = Path(__file__).with_suffix(".cpp")


def binary(machines):
    path = Path(tempfile.gettempdir()) / f"cellsched-prototype-{machines}"
    if not path.exists() or path.stat().st_mtime < SOURCE.stat().st_mtime:
        subprocess.run(["g++", "-std=c++17", "-O3", "-march=native", f"-DM={machines}", SOURCE, "-o", path], check=True)
    return path


def run(data, search_s, proof_s, seed):
    flat = [len(data["groups"]), math.log2(data["learning_rate"])] + [w["setup_factor"] for w in data["workers"]]
    for group in data["groups"]:
        flat += [len(group["jobs"])] + [t for job in group["jobs"] for t in job["times"]]
    flat += [t for row in data["setups"] + [data["initial_setups"]] for times in row for t in times]
    command = [binary(len(data["machines"])), str(search_s), str(proof_s), str(seed)]
    out = json.loads(
        subprocess.run(command, input=" ".join(map(str, flat)), capture_output=True, text=True, check=True).stdout
    )
    free = list(data["workers"])
    crew = [free.pop([w["setup_factor"] for w in free].index(f))["name"] for f in out.pop("factors")]
    groups = data["groups"]
    out["sequence"] = [
        {"group": groups[k]["name"], "jobs": [groups[k]["jobs"][j]["name"] for j in js]} for k, js in out["sequence"]
    ]
    return {"name": data["name"], **out, "workers": dict(zip(data["machines"], crew, strict=False))}


if __name__ == "__main__":
    for file in sys.argv[4:]:
        print(json.dumps(run(json.loads(Path(file).read_text()), *sys.argv[1:4])), flush=True)
