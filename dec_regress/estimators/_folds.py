"""Dealing the labelled samples into folds, with each subject kept whole."""

from dataclasses import dataclass

import numpy as np

from dec_regress.estimators._samples import Samples

_FOLDS = 5
# Once this many samples have been held out, further folds add little to a score.
_ENOUGH_HELD_OUT = 2000


@dataclass(frozen=True, eq=False)
class Split:
    """The samples to fit, those held out from it, and where those stand among all."""

    train: Samples
    test: Samples
    held_out: np.ndarray


def deal(samples: Samples, rng: np.random.Generator) -> list[Split]:
    """Return up to five splits that are alike in their responses, or none if there is no way."""
    labelled = samples.labelled
    if samples.subjects is not None and samples.is_grouped:
        pieces, owner = labelled, np.unique(samples.subjects[labelled], return_inverse=True)[1]
        # Samples are sorted by response, so a subject's mean place ranks its response.
        place = np.bincount(owner, labelled) / np.bincount(owner)
        owner = np.argsort(np.argsort(place, kind="stable"))[owner]
    else:
        pieces = np.repeat(labelled, np.minimum(samples.counts[labelled], _FOLDS).astype(int))
        owner = np.arange(len(pieces))
    units = int(owner.max()) + 1
    count = min(_FOLDS, units)
    hands = rng.permuted(np.tile(np.arange(count), (-(-units // count), 1)), axis=1).ravel()
    splits, shares = [], np.bincount(pieces, minlength=len(samples))
    for fold in range(count if count > 1 else 0):
        dealt = np.bincount(pieces[hands[owner] == fold], minlength=len(samples))
        held = dealt / np.maximum(shares, 1)
        train, test = np.flatnonzero(held < 1), np.flatnonzero(held)
        rest = samples.take(train, (samples.weights * (1 - held))[train])
        if rest.known.any(axis=0).all() and np.ptp(rest.sites) > 0:
            splits.append(Split(rest, samples.take(test, (samples.weights * held)[test]), test))
        if sum(len(split.test) for split in splits) >= _ENOUGH_HELD_OUT:
            break
    return splits
