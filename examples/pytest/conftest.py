import json
import os
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest


class Rig:
    def post(self, route, body=None):
        url = f"{os.environ['BLUERIG_URL']}/api/{route}"
        try:
            build_opener(ProxyHandler({})).open(url, json.dumps(body or {}).encode())
        except HTTPError as error:
            pytest.fail(error.read().decode())

    def step(self, **step):
        self.post("steps", [step])


@pytest.fixture(autouse=True)
def rig():
    """Each test gets the scenario afresh."""
    rig = Rig()
    rig.post("restart")
    return rig
