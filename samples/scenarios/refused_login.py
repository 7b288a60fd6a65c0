"""Mosquitto's own client logs in with a wrong password in 3.1.1 and 5.0, then the right one."""

import subprocess
import time

from paho_device import BROKER_HOST


def is_accepted(client_id: str, address: str, version: str, password: str) -> bool:
    command = ["mosquitto_pub", "--quiet", "-h", BROKER_HOST, "-A", address, "-V", version]
    command += ["-i", client_id, "-u", "meter", "-P", password]
    command += ["-q", "1", "-t", f"grid/{client_id}/reading", "-m", '{"kwh":18342.7}']
    status = subprocess.run(command, check=False, timeout=10).returncode
    time.sleep(0.3)
    return status == 0


assert not is_accepted("meter-0417", "127.0.0.51", "311", "factory-default")
assert not is_accepted("meter-0952", "127.0.0.52", "5", "factory-default")
assert is_accepted("meter-0417", "127.0.0.51", "311", "correct-horse")
