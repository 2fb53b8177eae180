"""The example broker configuration of systemd/mosquitto, moved to a folder and to loopback."""

import ipaddress
import re
import shutil
import subprocess
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.support.broker import Broker, Subscriber, accepts, free_port

EXAMPLES = Path(__file__).resolve().parents[2] / "systemd" / "mosquitto"
ACCOUNTS = ["cot-1", "cot-2", "ward", "clinic-north"]


def password_of(account):
    return f"test password of {account}"


class Authority:
    """Writes ca.crt, and NAME.crt with NAME.key for each certificate that it issues."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir(parents=True)
        self._key = ec.generate_private_key(ec.SECP256R1())
        usage = x509.KeyUsage(False, False, False, False, False, True, True, False, False)
        self.ca_file = self._write("ca", self._key, [x509.BasicConstraints(True, None), usage])

    def issue(self, name, address="127.0.0.1", from_day=-1):
        key = ec.generate_private_key(ec.SECP256R1())
        names = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(address))])
        cert_file = self._write(name, key, [names], from_day)
        key_file = cert_file.with_suffix(".key")
        form = (serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        key_file.write_bytes(key.private_bytes(serialization.Encoding.PEM, *form))
        return {"cert_file": cert_file, "key_file": key_file}

    def _write(self, name, key, extensions, from_day=-1):
        start = datetime.now(UTC) + timedelta(days=from_day)
        builder = x509.CertificateBuilder(
            issuer_name=x509.Name.from_rfc4514_string("CN=ca"),
            subject_name=x509.Name.from_rfc4514_string(f"CN={name}"),
            public_key=key.public_key(),
            serial_number=x509.random_serial_number(),
            not_valid_before=start,
            not_valid_after=start + timedelta(days=30),
        )
        for extension in [
            *extensions,
            x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
            x509.AuthorityKeyIdentifier.from_issuer_public_key(self._key.public_key()),
        ]:
            builder = builder.add_extension(extension, isinstance(extension, x509.BasicConstraints))
        path = self.folder / f"{name}.crt"
        signed = builder.sign(self._key, hashes.SHA256())
        path.write_bytes(signed.public_bytes(serialization.Encoding.PEM))
        return path


class SecureBroker(Broker):
    """`port` takes passwords and `certificate_port` client certificates."""

    def __init__(self, folder, **broker_certificate):
        port, self.certificate_port = free_port(), free_port()
        self.etc = folder / "etc"
        self.authority = Authority(self.etc / "certs")
        self.authority.issue("broker", **broker_certificate)
        shutil.copy(EXAMPLES / "eeg-edge.acl", self.etc)
        passwords = self.etc / "eeg-edge.passwords"
        passwords.touch(0o600)
        for account in ACCOUNTS:
            command = ["mosquitto_passwd", "-b", passwords, account, password_of(account)]
            subprocess.run(command, check=True)
            (self.etc / f"{account}.password").write_text(password_of(account) + "\n")
        ports = {"8883": port, "8884": self.certificate_port}
        config = re.sub(
            r"listener (\d+)",
            lambda found: f"listener {ports[found[1]]} 127.0.0.1",
            self.example("ward.conf"),
        )
        super().__init__(folder, f"persistence_location {self.etc}/\n{config}", port)

    def _listens(self):
        return super()._listens() and accepts(self.certificate_port)

    def example(self, name):
        return (EXAMPLES / name).read_text().replace("/etc/mosquitto", str(self.etc))

    def login(self, account):
        """The `[mqtt]` keys of that account."""
        keys = {"tls": True, "ca_file": self.authority.ca_file, "username": account}
        return {**keys, "password_file": self.etc / f"{account}.password"}

    def subscriber(self, account="ward"):
        def prepare(client):
            client.tls_set(str(self.authority.ca_file))
            client.username_pw_set(account, password_of(account))

        return Subscriber(self.port, prepare=prepare)
