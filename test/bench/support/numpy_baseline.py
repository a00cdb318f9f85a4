"""Ranks a table that is already in memory against clusters that are already made, and prints the time and scores."""

import json
import sys
import time

import numpy as np

with open(sys.argv[1]) as file:
    task = json.load(file)

table = np.fromfile(task["table"], dtype=np.float32, offset=task["offset"]).reshape(-1, task["width"])
centres = np.array(task["centres"], dtype=np.float32).T.copy()
seeds = np.array(task["seeds"])
top, size = task["topN"], task["size"]


def best_scores():
    scores = np.partition(table @ centres, -top, axis=1)[:, -top:].mean(axis=1)
    scores[seeds] = -np.inf
    best = np.argpartition(-scores, size)[:size]
    return scores[best[np.argsort(-scores[best])]]


best_scores()
start = time.perf_counter()
scores = best_scores()
print(json.dumps({"seconds": time.perf_counter() - start, "scores": scores.tolist()}))
