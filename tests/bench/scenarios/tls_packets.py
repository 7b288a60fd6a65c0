"""The telemetry of small_packets.py inside TLS 1.3. The argument names the key log to write."""

import runpy
import ssl
import sys
from pathlib import Path

import paho_device

context = ssl.create_default_context()
context.check_hostname = False
context.verify_mode = ssl.CERT_NONE
context.keylog_filename = sys.argv[1]
paho_device.BROKER_PORT = 8883
paho_device.TLS = context
runpy.run_path(str(Path(__file__).with_name("small_packets.py")))
