"""An SMTP server on loopback that demands TLS and a sign-in, and prints each letter as a line of JSON.

smtp_server.py starttls|tls CERTIFICATE KEY
"""

import asyncio
import json
import ssl
import sys

from aiosmtpd.smtp import SMTP, AuthResult, Envelope, LoginPassword, Session


class Printer:
    async def handle_DATA(self, server: SMTP, session: Session, envelope: Envelope) -> str:  # noqa: N802
        if not session.authenticated:
            return "530 Sign in first"
        text = (envelope.original_content or b"").decode()
        print(json.dumps({"greeting": session.host_name, "text": text}), flush=True)
        return "250 OK"


def authenticate(server: SMTP, session: Session, envelope: Envelope, way: str, given: object) -> AuthResult:
    return AuthResult(success=given == LoginPassword(b"sheaf", b"quiet harbour"), handled=False)


async def serve(security: str, certificate: str, key: str) -> None:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key)
    upgrades = security == "starttls"

    def connection() -> SMTP:
        return SMTP(
            Printer(),
            hostname="localhost",
            tls_context=context if upgrades else None,
            require_starttls=upgrades,
            auth_require_tls=upgrades,
            authenticator=authenticate,
        )

    loop = asyncio.get_running_loop()
    server = await loop.create_server(connection, "127.0.0.1", 0, ssl=None if upgrades else context)
    print(f"Listening at http://127.0.0.1:{server.sockets[0].getsockname()[1]}", flush=True)
    await server.serve_forever()


if __name__ == "__main__":
    asyncio.run(serve(*sys.argv[1:]))
