"""Two web nodes and two workers, behind PgBouncer and nginx as the files in deploy/ set them up.

All on loopback.
"""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from sqlalchemy import make_url

from tests.support.firms import at_once
from tests.support.server import COMMAND, ROOT, Server, running

_NGINX = """daemon off; pid {0}/nginx.pid; error_log {0}/nginx.log; events {{}}
http {{ client_body_temp_path {0}/body; proxy_temp_path {0}/proxy;
fastcgi_temp_path {0}/f; uwsgi_temp_path {0}/u; scgi_temp_path {0}/s; {1} }}"""


def _program(name):
    if (found := shutil.which(name, path=os.environ["PATH"] + ":/usr/sbin")) is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"This test needs {name}.")
    return found


def _free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def _adapted(name, changes):
    text = (ROOT / "deploy" / name).read_text()
    for old, new in changes.items():
        assert old in text, old
        text = text.replace(old, str(new))
    return text


@contextmanager
def _started(command, port=None, **options):
    with subprocess.Popen(command, cwd=options.pop("cwd", "/"), **options) as process:
        try:
            while port and process.poll() is None:
                with socket.socket() as probe:
                    if not probe.connect_ex(("127.0.0.1", port)):
                        break
                time.sleep(0.05)
            assert process.poll() is None, command
            yield process
        finally:
            process.terminate()


def _certificate(folder):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=localhost")
    span = [datetime.now(UTC) + timedelta(days=days) for days in (-1, 1)]
    signed = x509.CertificateBuilder(name, name, key.public_key(), 1, *span).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    (folder / "fullchain.pem").write_bytes(signed.public_bytes(pem))
    (folder / "privkey.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )


def _pooler(stack, folder, env):
    """Returns the settings that lead through it.

    Its pool is small, so that tenants must share connections.
    """
    names, port = ("DATABASE_URL", "PARAF_MIGRATION_DATABASE_URL"), _free_port()
    urls = {name: make_url(env[name]) for name in names if name in env}
    first = urls["DATABASE_URL"]
    (folder / "users.txt").write_text(
        "".join(f'"{one.username}" "{one.password}"\n' for one in urls.values())
    )
    changes = {
        "paraf =": f"{first.database} =",
        "host=10.0.0.20 port=5432": "host={host} port={port}".format(**first.query),
        "6432": port,
        "/etc/pgbouncer/userlist.txt": folder / "users.txt",
        "default_pool_size = 30": "default_pool_size = 6",
    }
    (folder / "pgbouncer.ini").write_text(_adapted("pgbouncer.ini", changes))
    user = ["-u", "pgserver"] * (os.geteuid() == 0)  # it refuses to run as root
    stack.enter_context(_started([_program("pgbouncer"), "-q", *user, folder / "pgbouncer.ini"], port))
    pooled = {name: url.set(host="127.0.0.1", port=port, query={}) for name, url in urls.items()}
    return {name: url.render_as_string(hide_password=False) for name, url in pooled.items()}


def _proxy(stack, folder, nodes):
    plain, secure = _free_port(), _free_port()
    changes = {f"10.0.0.1{n}:8080": urlsplit(node.address).netloc for n, node in enumerate(nodes, 1)}
    changes |= {
        "listen 443 ssl": f"listen 127.0.0.1:{plain}; listen 127.0.0.1:{secure} ssl",
        "/etc/paraf": folder,
    }
    _certificate(folder)
    (folder / "nginx.conf").write_text(_NGINX.format(folder, _adapted("nginx.conf", changes)))
    command = [_program("nginx"), "-e", folder / "nginx.log", "-c", folder / "nginx.conf"]
    front = Server(stack.enter_context(_started(command, plain)), f"http://127.0.0.1:{plain}")
    front.secure_port, front.certificate = secure, folder / "fullchain.pem"
    return front


@contextmanager
def cluster(env):
    """All four start at the same moment, so on an empty database they race to migrate it."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="cluster-")))
        folder.chmod(0o755)
        env = {**env, **_pooler(stack, folder, env), "PARAF_TRUSTED_PROXIES": "1", "PARAF_WEB_WORKERS": "1"}
        workers = [stack.enter_context(_started([*COMMAND, "worker"], cwd=ROOT, env=env)) for _ in range(2)]
        nodes = at_once(*[lambda: stack.enter_context(running("serve", env, "--no-worker"))] * 2)
        front = _proxy(stack, folder, nodes)
        front.env, front.nodes, front.workers = env, nodes, workers
        yield front
