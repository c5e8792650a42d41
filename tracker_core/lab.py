import json, os
def L(k, d): return json.loads(os.environ.get("DCF", "{}")).get(k, d)
