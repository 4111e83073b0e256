"""Those who vouch for clients and servers, on loopback: certificates, an OAuth issuer and MIT's Kerberos KDC."""

import base64
import json
import os
import socket
import subprocess
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.support.deployment import eventually
from tests.support.needs import need
from tools.broker import free_port

REALM = "DESK.TEST"
SECRET = "correct horse+battery:/"


def certify(folder, name):
    """A self-signed NAME.crt for 127.0.0.1, and NAME.key."""
    request = f"req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN={name} -keyout {name}.key -out {name}.crt"
    command = ["openssl", *request.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)


class _Endpoints(BaseHTTPRequestHandler):
    def _send(self, status, document):
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(json.dumps(document).encode())

    def do_GET(self):
        key = jwt.algorithms.RSAAlgorithm.to_jwk(self.server.key.public_key(), as_dict=True)
        self._send(200, {"keys": [key | {"kid": "only", "alg": "RS256"}]})

    def do_POST(self):
        issuer, form = self.server, dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        client, secret = map(unquote_plus, base64.b64decode(self.headers["Authorization"][6:]).decode().split(":"))
        if issuer.answer:
            return self._send(*issuer.answer)
        if secret != issuer.secret or form["grant_type"] != "client_credentials":
            return self._send(401, {"error": "invalid_client", "error_description": f"{secret} is wrong"})
        now = int(time.time())
        claims = {"sub": client, "aud": form.get("audience", "kafka"), "scope": form.get("scope", "all"), "iss": "us"}
        claims |= {"iat": now, "exp": now + issuer.seconds, "jti": str(len(issuer.tokens))}
        issuer.tokens.append(jwt.encode(claims, issuer.key, "RS256", {"kid": "only"}))
        return self._send(200, {"access_token": issuer.tokens[-1], "expires_in": issuer.seconds})

    def log_message(self, *_):
        pass


class Issuer(ThreadingHTTPServer):
    """Signs tokens that live for `seconds`; or gives `answer`, a status and a document, while that is set."""

    def __init__(self, seconds):
        super().__init__(("127.0.0.1", 0), _Endpoints)
        self.key, self.url = rsa.generate_private_key(65537, 2048), f"http://127.0.0.1:{self.server_port}"
        self.seconds, self.secret, self.tokens, self.answer = seconds, SECRET, [], None
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def login(self, **keys):
        own = {"token_url": f"{self.url}/token", "client_id": "desk", "client_secret": SECRET}
        return {"mechanism": "OAUTHBEARER"} | {key: value for key, value in (own | keys).items() if value}


_KRB5 = """
[libdefaults]
default_realm = {realm}
dns_lookup_kdc = false
dns_lookup_realm = false
dns_canonicalize_hostname = false
rdns = false
default_ccache_name = FILE:{folder}/tickets
[kdcdefaults]
kdc_listen = 127.0.0.1:{port}
kdc_tcp_listen = 127.0.0.1:{port}
[realms]
{realm} = {{
  kdc = 127.0.0.1:{port}
  database_name = {folder}/principals
  key_stash_file = {folder}/stash
}}
[logging]
default = FILE:{folder}/kdc.log
"""


@contextmanager
def kdc(folder, **principals):
    """Writes krb5.conf, and for each of `principals`, given as its name and its tickets' life, a keytab."""
    need("Java")  # for the broker that the realm is for
    port, config = free_port(), folder / "krb5.conf"
    config.write_text(_KRB5.format(realm=REALM, folder=folder, port=port))
    own = {"KRB5_CONFIG": str(config), "KRB5_KDC_PROFILE": str(config), "PATH": os.environ["PATH"] + ":/usr/sbin"}

    def run(*command):
        subprocess.run(command, env=own, cwd=folder, check=True, capture_output=True)

    def listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    run("kdb5_util", "create", "-s", "-P", "master")
    for keytab, (name, life) in principals.items():
        run("kadmin.local", "addprinc", "-randkey", "-maxlife", life, name)
        run("kadmin.local", "ktadd", "-k", f"{keytab}.keytab", name)
    with subprocess.Popen(["krb5kdc", "-n"], env=own, stderr=subprocess.DEVNULL) as server:
        try:
            eventually(listening)
            yield config
        finally:
            server.kill()
