import json
import os
import warnings
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest


class Rig:
    def post(self, route, body=None):
        url = f"{os.environ['BLUERIG_URL']}/api/{route}"
        try:
            answer = build_opener(ProxyHandler({})).open(url, json.dumps(body or {}).encode())
        except HTTPError as error:
            pytest.fail(error.read().decode())
        for warning in json.load(answer).get("warnings", []):
            warnings.warn(warning, stacklevel=2)

    def step(self, **step):
        self.post("steps", [step])


@pytest.fixture(autouse=True)
def rig():
    """The restart tells what a test has left broken or undone, and gives the next a fresh scenario."""
    rig = Rig()
    yield rig
    rig.post("restart")
