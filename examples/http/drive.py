"""Drives a live rig from Python: bluerig run thermostat -- python3 drive.py"""

import json
import os
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

URL = os.environ["BLUERIG_URL"]
request = build_opener(ProxyHandler({})).open


def steps(*steps):
    try:
        request(f"{URL}/api/steps", json.dumps(steps).encode())
    except HTTPError as error:
        raise AssertionError(error.read().decode()) from None


steps(
    {"connect": {"mtu": 185}},
    {"write": {"control": "Target °C", "value": 23}},
    {"expectWrite": {"id": "target", "value": 23}},
)
device = json.load(request(f"{URL}/api/devices/thermostat"))
print("The target is", device["values"]["target"]["value"])
