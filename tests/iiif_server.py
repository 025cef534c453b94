"""A library's IIIF server on loopback, which holds clients to what it says that it can do."""

import io
import json
import re
import select
import threading
import time
from collections import defaultdict, deque
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

HANG, HANG_UP, CUT_SHORT = "hang", "hang up", "cut short"
_IMAGE_REQUEST = re.compile(r"(.+)/([^/]+)/([^/]+)/0/(default|native)\.(jpg|png)")


class Library(ThreadingHTTPServer):
    request_queue_size = 32

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.files, self.images = {}, {}
        self.faults = defaultdict(deque)  # by a part of the path: what to answer first
        self.log = []  # (time, path, status)
        self.busy = self.most_busy = 0
        self.hanging = 0  # requests that get no answer, and whose client has not hung up
        self.capped = lambda part: part  # a limit that no info.json states; None refuses
        self.lock, self.closing = threading.Lock(), threading.Event()

    def document(self, path, content):
        self.files[path] = content if isinstance(content, bytes) else json.dumps(content).encode()
        return self.url + path

    def image(self, name, picture, version=3, level=1, tile=128, factors=(1, 2), **about):
        """Returns a reference to the service. Its tiles are PNG, and so exact, unless told."""
        about = {"preferredFormats": ["png"], **about}
        context = f"http://iiif.io/api/image/{version}/context.json"
        if version == 3:
            service = {"id": f"{self.url}/{name}", "type": "ImageService3"}
            info = {**service, "profile": f"level{level}", **about}
        elif version == 1:
            context = "http://library.stanford.edu/iiif/image-api/1.1/context.json"
            profile = context.replace("context.json", f"compliance.html#level{level}")
            service = {"@id": f"{self.url}/{name}", "profile": profile}
            info = {**service, **about, "tile_width": tile, "scale_factors": factors}
        else:
            profile = f"http://iiif.io/api/image/2/level{level}.json"
            service = {"@id": f"{self.url}/{name}", "profile": profile}
            info = {**service, "profile": [profile, about]}
        info |= {"@context": context, "width": picture.width, "height": picture.height}
        info |= (
            {"tiles": [{"width": tile, "scaleFactors": factors}]} if tile and version > 1 else {}
        )
        self.images[f"/{name}"] = picture, version, level, tile, factors, about
        self.document(f"/{name}/info.json", info)
        return service

    def canvas(self, name, service, size=(480, 320), **more):
        address = f"{self.url}/canvas/{name}"
        about = {"width": size[0], "height": size[1], **more}
        if "@id" in service:
            images = [{"resource": {"@type": "dctypes:Image", "service": service}, "on": address}]
            return {"@id": address, "@type": "sc:Canvas", "label": name, "images": images, **about}
        painting = {"body": {"type": "Image", "service": [service]}, "target": address}
        items = [{"type": "AnnotationPage", "items": [painting]}]
        return {"id": address, "type": "Canvas", "label": {"en": [name]}, "items": items, **about}

    def manifest(self, name, *canvases):
        address = f"{self.url}/{name}"
        if "@id" in canvases[0]:
            own = {"@id": address, "@type": "sc:Manifest", "sequences": [{"canvases": canvases}]}
        else:
            own = {"id": address, "type": "Manifest", "items": canvases}
        return self.document(f"/{name}", {**own, "label": name})

    def tile_requests(self):
        return [(path, status) for _, path, status in self.log if _IMAGE_REQUEST.fullmatch(path)]

    def answer(self, path):
        with self.lock:
            for part, waiting in self.faults.items():
                if part in path and waiting:
                    return waiting.popleft()
        if path in self.files:
            return 200, {}, self.files[path]
        if (request := _IMAGE_REQUEST.fullmatch(path)) and request[1] in self.images:
            return self._render(*request.groups())
        return 404, {}, b""

    def _render(self, name, region, size, quality, suffix):
        picture, version, level, tile, factors, about = self.images[name]
        if (quality == "native") != (version == 1):
            return 404, {}, b""
        if size == ("full" if version == 3 else "max"):
            return 400, {}, b""
        x, y, w, h = (0, 0, *picture.size) if region == "full" else map(int, region.split(","))
        width = w if size == ("max" if version == 3 else "full") else int(size.split(",")[0])
        factor = round(w / width)
        height = -(-h // factor)
        if level == 0 and region != "full":  # only the canonical names of its own tiles
            canonical = f"{width},{height}" if version == 3 else f"{width},"
            on_grid = tile and factor in factors and x % (tile * factor) == y % (tile * factor) == 0
            if not on_grid or size != canonical or max(width, height) > tile:
                return 404, {}, b""
        longest = about.get("maxWidth", 10**6)
        if max(width, height) > longest or width * height > about.get("maxArea", 10**12):
            return 400, {}, b""
        part, file = picture.crop((x, y, x + w, y + h)).resize((width, height)), io.BytesIO()
        if (part := self.capped(part)) is None:
            return 403, {}, b""
        part.save(file, "PNG" if suffix == "png" else "JPEG", quality=95)
        return 200, {}, file.getvalue()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        library = self.server
        with library.lock:
            library.busy += 1
            library.most_busy = max(library.most_busy, library.busy)
        arrived, answer = time.monotonic(), library.answer(self.path)
        with library.lock:
            library.busy -= 1
            library.log.append((arrived, self.path, answer[0]))
        if answer == HANG:
            self._hang()
        if answer in (HANG, HANG_UP):
            return
        status, headers, body = (
            (200, {"Content-Length": 99}, b"x") if answer == CUT_SHORT else answer
        )
        with suppress(OSError):  # the client may have had enough
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    def _hang(self):
        library = self.server
        with library.lock:
            library.hanging += 1
        while not library.closing.is_set() and not select.select([self.request], [], [], 0.05)[0]:
            pass
        with library.lock:
            library.hanging -= 1

    def log_message(self, *_):
        pass


def until(condition):
    for _ in range(2400):
        if result := condition():
            return result
        time.sleep(0.05)
    raise AssertionError("it never came about")


@contextmanager
def running_library():
    with Library() as library:
        threading.Thread(target=library.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield library
        finally:
            library.closing.set()
            library.shutdown()


def georeference(target, size=(480, 320), west=4.0, **body):
    """An annotation that puts a sheet of `size` between `west` and a degree further east."""
    corners = (((0, 0), (west, 52)), ((size[0], 0), (west + 1, 52)), ((0, size[1]), (west, 51.6)))
    features = [
        {"properties": {"resourceCoords": pixel}, "geometry": {"coordinates": place}}
        for pixel, place in corners
    ]
    body = {"type": "FeatureCollection", "features": features, **body}
    return {"type": "Annotation", "motivation": "georeferencing", "target": target, "body": body}
