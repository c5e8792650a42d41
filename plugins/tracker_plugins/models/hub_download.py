"""A program that puts one file in the hub's cache: `hub_download.py NAME REVISION FILE CACHE`.

It runs apart from the tracker, so that the client's log can be quietened and its memory freed with
no change to the user's process. The progress bar goes to standard error, and the cause of a failure
to standard output.
"""

import sys


def download(name: str, revision: str, file: str, cache: str) -> None:
    from huggingface_hub import get_hf_file_metadata, hf_hub_download, hf_hub_url

    # With no network this fails at once, where the download would try in silence for half a minute.
    get_hf_file_metadata(hf_hub_url(name, file, revision=revision))
    hf_hub_download(name, file, revision=revision, cache_dir=cache, library_name="keepsight")


def cause(error: BaseException) -> str:
    """The client wraps what happened in paragraphs of general advice."""
    while error.__cause__:
        error = error.__cause__
    text = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
    cut_off = ("Consistency check failed", "complete message body", "IncompleteRead")
    return "the download was cut off" if any(words in text for words in cut_off) else text


if __name__ == "__main__":
    try:
        download(*sys.argv[1:])
    except (Exception, KeyboardInterrupt) as failure:  # noqa: BLE001  (they vary with the release)
        print(cause(failure))
        sys.exit(1)
