"""A Jupyter kernel that finds one of its ports taken at every other launch, from the first."""

import json
import socket
import sys
from pathlib import Path

from ipykernel.kernelapp import launch_new_instance

if __name__ == "__main__":
    log, connection_file = map(Path, sys.argv[1:3])
    earlier = log.read_text().split()
    unlucky = len(earlier) % 2 == 0
    log.write_text(" ".join([*earlier, "taken" if unlucky else "free"]))
    with socket.socket() as rival:
        if unlucky:
            connection = json.loads(connection_file.read_text())
            rival.bind((connection["ip"], connection["stdin_port"]))
            rival.listen()
        launch_new_instance(["-f", *sys.argv[2:]])
