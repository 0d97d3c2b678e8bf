"""The one HTTP client: retries, conditional requests, and errors that never show a secret."""

import hashlib
import json
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlsplit

import requests
from urllib3 import BaseHTTPResponse
from urllib3.exceptions import HTTPError
from urllib3.util import Retry

from flows.errors import FeedError, InputError
from flows.sources.cells import limits
from flows.sources.cells.limits import check_size
from flows.sources.options import FetchOptions, Progress
from flows.sources.web.network import SystemAdapter

TOKEN_HEADER = "X-App-Token"
_OUT_OF_DATE_HEADER = "X-SODA2-Data-Out-Of-Date"  # on the reply of a replica that has not caught up
_ASK_AGAIN = (202, 429, 500, 502, 503, 504)  # Socrata answers 202 while a query runs
_LONGEST_WAIT = 120.0
_CHUNK_BYTES = 2**18
_LARGEST_JSON = 2**29
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}
_ADVICE = {
    202: "The server is still preparing the data: try again later.",
    400: "The data set's layout may have changed: download it as a file and ingest that.",
    **dict.fromkeys((401, 403), "It wants a valid token or password. For Socrata, set feeds.socrata_token."),
    404: "Check the address.",
    407: "The proxy wants a password: set https_proxy to http://USER:PASSWORD@HOST:PORT.",
    429: "The server limits requests: try again later, or set a Socrata token.",
}


class NotFoundError(FeedError):
    """The server has no such file."""


def shown_address(url: str) -> str:
    """Without the password or query, either of which may be a secret."""
    scheme, _, rest = url.partition("://")
    return f"{scheme}://{rest.rpartition('@')[2].partition('?')[0].partition('#')[0]}"


def validator_key(url: str) -> str:
    shown = shown_address(url)
    return shown if shown == url else f"{shown}#{hashlib.sha256(url.encode()).hexdigest()[:12]}"


class _PatientRetry(Retry):
    def get_retry_after(self, response: BaseHTTPResponse) -> float | None:
        """As the server asks, but a night's run does not wait for hours."""
        try:
            seconds = super().get_retry_after(response)
        except HTTPError:
            return None
        return seconds and min(seconds, _LONGEST_WAIT)


class _Session(requests.Session):
    def rebuild_auth(self, prepared_request: Any, response: Any) -> None:
        """A redirect to another host must not carry the token."""
        super().rebuild_auth(prepared_request, response)
        if self.should_strip_auth(response.request.url, prepared_request.url):
            prepared_request.headers.pop(TOKEN_HEADER, None)


class Client:
    def __init__(self, options: FetchOptions) -> None:
        self.options = options
        retry = _PatientRetry(
            total=options.retries,
            backoff_factor=options.backoff,
            backoff_max=_LONGEST_WAIT,
            status_forcelist=_ASK_AGAIN,
            allowed_methods=("GET", "POST"),  # our only POST is a query
            raise_on_status=False,
        )
        self._session = _Session()
        self._session.headers["User-Agent"] = "rtwatch"
        for scheme in ("http://", "https://"):
            self._session.mount(scheme, SystemAdapter(max_retries=retry))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._session.close()

    def download(
        self, url: str, path: Path, *, if_changed: bool, progress: Progress | None = None
    ) -> str | None:
        """Save the file and return its validator; or None, with `if_changed`, if the stored one still holds."""
        known = json.loads(self.options.validators.get(validator_key(url), "{}")) if if_changed else {}
        with self._request(url, {_CONDITIONS[name]: mark for name, mark in known.items()}) as response:
            if response.status_code == 304:
                return None
            length = response.headers.get("Content-Length", "")
            total = int(length) if length.isdecimal() and "Content-Encoding" not in response.headers else None
            check_size(shown_address(url), total or 0, limits.UNPACKED_BYTES)
            with path.open("wb") as file:
                for chunk in response.iter_content(_CHUNK_BYTES):
                    file.write(chunk)
                    check_size(shown_address(url), file.tell(), limits.UNPACKED_BYTES)
                    if progress:
                        progress(file.tell(), total)
            return json.dumps(
                {name: response.headers[name] for name in _CONDITIONS if name in response.headers}
            )

    def json(
        self, url: str, query: Mapping[str, str], headers: Mapping[str, str], posted: object = None
    ) -> Any:
        body = bytearray()
        with self._request(url, headers, query, posted) as response:
            for chunk in response.iter_content(_CHUNK_BYTES):
                body += chunk
                check_size(shown_address(url), len(body), _LARGEST_JSON)
        try:
            return json.loads(body)
        except (ValueError, RecursionError):
            sent = "an HTML page" if body.lstrip().startswith(b"<") else "a truncated or garbled reply"
            raise FeedError(
                f"{shown_address(url)}: the server sent {sent}, not JSON. Try again later."
            ) from None

    @contextmanager
    def _request(
        self,
        url: str,
        headers: Mapping[str, str],
        query: Mapping[str, str] | None = None,
        posted: object = None,
    ) -> Iterator[requests.Response]:
        address = shown_address(url)
        try:
            urlsplit(url).port  # noqa: B018 (raises if the port is not a number)
            with self._up_to_date(url, params=query, headers=headers, json=posted) as reply:
                status = reply.status_code
                is_conditional = any(name in headers for name in _CONDITIONS.values())
                if status != 200 and not (status == 304 and is_conditional):
                    advice = _ADVICE.get(status, "Try again later, or download the file and ingest that.")
                    error = NotFoundError if status == 404 else FeedError
                    raise error(f"{address}: the server answered HTTP {status}. {advice}")
                yield reply
        except requests.exceptions.InvalidHeader:
            raise InputError(
                f"{address}: the token holds characters that cannot be sent. Copy it again."
            ) from None
        except ValueError:
            raise InputError(f"{address}: this is not a valid address. Correct it.") from None
        except (OSError, HTTPError) as error:
            raise FeedError(f"{address}: {_explain(error, self.options.timeout)}") from None

    def _up_to_date(self, url: str, **request: Any) -> requests.Response:
        method = "GET" if request["json"] is None else "POST"
        for attempt in range(self.options.retries + 1):
            if attempt:
                time.sleep(min(self.options.backoff * 2 ** (attempt - 1), _LONGEST_WAIT))
            reply = self._session.request(method, url, timeout=self.options.timeout, stream=True, **request)
            if reply.headers.get(_OUT_OF_DATE_HEADER, "").lower() != "true":
                return reply
            reply.close()
        raise FeedError(
            f"{shown_address(url)}: the server says that its copy of the data is out of date. Try again later."
        )


def _explain(error: Exception, timeout: float) -> str:
    """In our own words, because the library's hold the whole address."""
    if isinstance(error, requests.exceptions.ChunkedEncodingError | requests.exceptions.ContentDecodingError):
        return "the download was truncated. Try again."
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return f"timed out: no answer for {timeout:g} s. Try again later, or raise the feeds' timeout."
    if isinstance(error, requests.exceptions.SSLError):
        return (
            "its certificate could not be verified. Check the address. If your network has its own certificate "
            "authority, add it to the system's, or name its file in REQUESTS_CA_BUNDLE."
        )
    if isinstance(error, requests.exceptions.ProxyError):
        fix = (
            _ADVICE[407]
            if "failed: 407" in str(error)
            else "Check the system's proxy settings, and https_proxy."
        )
        return f"the proxy refused the connection, or cannot be reached. {fix}"
    if isinstance(error, requests.TooManyRedirects):
        return "it redirects without end. Check the address."
    if isinstance(error, requests.RequestException | HTTPError):
        return "the server cannot be reached. Check the address and the network."
    if "certificate bundle" in str(error):
        return "the file of certificate authorities does not exist. Correct REQUESTS_CA_BUNDLE."
    return f"the download could not be saved ({error}). Free some space in the temporary folder."
