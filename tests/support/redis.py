import os
import shutil
import subprocess
import time

import pytest
import redis


class Redis:
    """A real redis-server on a socket file of its own."""

    def __init__(self, folder):
        if shutil.which("redis-server") is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("These tests need redis-server on PATH.")
        self.socket = folder / "redis.sock"
        self.url = f"unix://{self.socket}"
        self.client = redis.Redis.from_url(self.url, decode_responses=True)

    def start(self):
        self.socket.unlink(missing_ok=True)
        command = ["redis-server", "--port", "0", "--unixsocket", self.socket, "--save", ""]
        self.process = subprocess.Popen(command, cwd=self.socket.parent, stdout=subprocess.DEVNULL)
        while not self.socket.exists() and self.process.poll() is None:
            time.sleep(0.01)
        self.client.ping()

    def kill(self):
        self.process.kill()
        self.process.wait()
