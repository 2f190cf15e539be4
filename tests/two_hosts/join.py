"""Stands in for `ray start --address`, which refuses to run with Ray's address lookup off."""

import socket
import sys

from ray._private.node import Node
from ray._private.parameter import RayParams

address = socket.gethostbyname(socket.gethostname())
options = RayParams(gcs_address=sys.argv[1], node_ip_address=address, num_cpus=1)
Node(options, head=False, shutdown_at_exit=False, spawn_reaper=False)
