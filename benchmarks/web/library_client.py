"""An ordinary client of django_library.py, which runs the same against the mock of its model: library_client.py URL."""

import sys

import requests


def expect(status: int, response: requests.Response) -> requests.Response:
    if response.status_code != status:
        sys.exit(f"{response.request.method} {response.url}: {response.status_code} {response.text}")
    return response


def main(base: str) -> None:
    client = requests.Session()
    author = expect(201, client.post(f"{base}/authors/", json={"name": "Ada Lovelace"})).json()
    expect(400, client.post(f"{base}/authors/", json={"name": "Ada Lovelace"}))
    book = expect(201, client.post(f"{base}/books/", json={"author": author["id"], "title": "Notes, vol. 1"})).json()
    url = f"{base}/books/{book['id']}/"
    expect(200, client.patch(url, json={"title": "Sketch"}))
    print(expect(200, client.get(url)).json()["title"])
    print([row["name"] for row in expect(200, client.get(f"{base}/authors/")).json()["results"]])
    expect(204, client.delete(url))
    expect(404, client.get(url))
    print(expect(200, client.get(f"{base}/books/")).json()["count"])


if __name__ == "__main__":
    main(sys.argv[1])
