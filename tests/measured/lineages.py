"""Lineages with known laws, made without the engine, and the ways in which a tracker loses their cells."""

import numpy as np
import pandas as pd

WIDTH, INCREMENT, INCREMENT_CV, RATE, RATE_CV, INTERVAL = 1.0, 3.0, 0.25, 0.025, 0.1, 3.0
DOUBLING = 37.2  # minutes, as counted in a large colony with these laws


def lives(seed, minutes, founders=1, both=1.0, loss=0.0, filaments=0.0):
    """A row for each cell. A second daughter is followed with the chance `both`. `loss` is per minute, and for good.

    A share of `filaments` adds five times the length.
    """
    random, rows = np.random.default_rng(seed), []
    waiting = [(field, -1, random.uniform(-30, 0), INCREMENT) for field in range(founders)]
    while waiting:
        field, parent, birth, length = waiting.pop()
        increment = random.gamma(INCREMENT_CV**-2, INCREMENT * INCREMENT_CV**2)
        if filaments and random.random() < filaments:
            increment *= 5
        rate = random.normal(RATE, RATE * RATE_CV)
        division = birth + np.log((length + increment - WIDTH) / (length - WIDTH)) / rate
        lost = birth + random.exponential(1 / loss) if loss else np.inf
        if division < min(lost, minutes):
            waiting += [(field, len(rows), division, (length + increment) / 2)] * (2 if random.random() < both else 1)
        rows.append((field, len(rows), parent, birth, min(division, lost, minutes), length, rate))
    return pd.DataFrame(rows, columns=["field", "id", "parent", "birth", "end", "length", "rate"])


def in_channels(seed, minutes, channels, depth=25.0):
    """As `lives`, in a mother machine: cells lie in a row, and are lost when their far end passes `depth` µm."""
    random, rows = np.random.default_rng(seed), []

    def newborn(field, parent, birth, length):
        rows.append([field, len(rows), parent, birth, minutes, length, random.normal(RATE, RATE * RATE_CV)])
        return rows[-1], length + random.gamma(INCREMENT_CV**-2, INCREMENT * INCREMENT_CV**2)

    for field in range(channels):
        row = [newborn(field, -1, 0.0, random.uniform(3, 4.5))]
        for time in np.arange(0.25, minutes, 0.5):
            staying, far_end = [], 0.0
            for cell, final in row:
                _, name, _, birth, _, first, rate = cell
                length = WIDTH + (first - WIDTH) * np.exp(rate * (time - birth))
                far_end += length
                if far_end > depth:
                    cell[4] = time
                elif length >= final:
                    cell[4] = time
                    staying += [newborn(field, name, time, length / 2) for _ in range(2)]
                else:
                    staying.append((cell, final))
            row = staying
    return pd.DataFrame(rows, columns=["field", "id", "parent", "birth", "end", "length", "rate"])


def filmed(cells, interval=INTERVAL):
    """A row for each cell and frame, as in a user's table."""
    first, end = (np.ceil(cells[name].clip(lower=0) / interval).astype(int) for name in ("birth", "end"))
    rows = cells.loc[cells.index.repeat(end - first)]
    time = (first[rows.index] + rows.groupby("id").cumcount()) * interval
    length = WIDTH + (rows.length - WIDTH) * np.exp(rows.rate * (time - rows.birth))
    return rows[["field", "id", "parent"]].assign(time=time, length=length, width=WIDTH).reset_index(drop=True)


def missed(tracks, share, seed):
    """The segmenter misses this share of the cells in each frame, and the tracker closes the gaps."""
    return tracks[np.random.default_rng(seed).random(len(tracks)) >= share]


def broken(tracks, share, seed):
    """As `missed`, but after each gap a track begins without a mother."""
    is_missed = pd.Series(np.random.default_rng(seed).random(len(tracks)) < share, tracks.index)
    piece = is_missed.groupby(tracks.id).cumsum()
    ids = tracks.id * 100 + piece
    parents = tracks.parent.map(ids.groupby(tracks.id).last()).fillna(-1).astype(int).where(piece == 0, -1)
    return tracks.assign(id=ids, parent=parents)[~is_missed]


def under_one_id(tracks):
    """Each mother passes her id on to her first daughter."""
    ids, parents = {-1: -1}, {}
    firsts = tracks.drop_duplicates("id").sort_values("time")
    for cell in firsts.assign(is_heir=~firsts.parent.duplicated() & firsts.parent.isin(firsts.id)).itertuples():
        ids[cell.id] = ids[cell.parent] if cell.is_heir else cell.id
        parents.setdefault(ids[cell.id], ids.get(cell.parent, -1))
    return tracks.assign(id=tracks.id.map(ids), parent=tracks.id.map(ids).map(parents))
