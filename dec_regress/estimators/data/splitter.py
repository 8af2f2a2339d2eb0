"""Every division into fitted and held-out parts, with subjects kept whole."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dec_regress.estimators.data.row_data import RowData
from dec_regress.estimators.data.training import TrainingData

# Once this many samples have been held out, further folds add little to a score.
_ENOUGH_HELD_OUT = 2000


@dataclass(frozen=True, eq=False)
class Split:
    """One fold. ``held`` is the share of each sample's weight that is held out of the fit."""

    data: TrainingData
    held: np.ndarray

    @cached_property
    def samples(self) -> np.ndarray:
        """The numbers of the samples in :attr:`test`."""
        return np.flatnonzero(self.held)

    @cached_property
    def train(self) -> TrainingData:
        """The data to fit. It keeps all unlabelled samples."""
        kept = np.flatnonzero(self.held < 1)
        return self.data.take(kept, (self.data.weights * (1 - self.held))[kept])

    @cached_property
    def test(self) -> TrainingData:
        """The data to predict."""
        return self.data.take(self.samples, (self.data.weights * self.held)[self.samples])

    @property
    def can_fit(self) -> bool:
        """Whether the rest has every response, and more than one vertex."""
        kept = self.held < 1
        return bool(self.data.known[kept].any(axis=0).all() and np.ptp(self.data.vertices[kept]))


@dataclass(frozen=True)
class Splitter:
    """Divides independent units, which are subjects or else observations, into folds."""

    seed: int = 0
    n_folds: int = 5

    def assign(self, n_units: int) -> np.ndarray:
        """Return a fold for each of so many units, at random and in equal numbers."""
        return np.random.default_rng(self.seed).permutation(n_units) % self.n_folds

    def split(self, data: TrainingData) -> list[Split]:
        """Return the folds that score the views. Their responses are alike. There may be none."""
        labelled = data.labelled
        if data.subjects is not None and data.is_grouped:
            pieces, units = labelled, np.unique(data.subjects[labelled], return_inverse=True)[1]
            # Samples are sorted by response, so a subject's mean place ranks its response.
            places = np.bincount(units, labelled) / np.bincount(units)
            units = np.argsort(np.argsort(places, kind="stable"))[units]
        else:  # the replicates in a sample may go to different folds
            pieces = labelled.repeat(np.minimum(data.counts[labelled], self.n_folds).astype(int))
            units = np.arange(len(pieces))
        count = min(self.n_folds, units.max() + 1)
        strata = np.tile(np.arange(count), (units.max() // count + 1, 1))
        folds = np.random.default_rng(self.seed).permuted(strata, axis=1).ravel()[units]
        totals, splits = np.maximum(np.bincount(pieces, minlength=len(data)), 1), []
        for fold in range(count if count > 1 else 0):
            split = Split(data, np.bincount(pieces[folds == fold], minlength=len(data)) / totals)
            splits += [split] if split.can_fit else []
            if sum(len(each.samples) for each in splits) >= _ENOUGH_HELD_OUT:
                break
        return splits

    def trial(self, data: TrainingData, size: int) -> Split:
        """Return about so many labelled samples, of which half the units are held out."""
        labelled = data.labelled
        keys = data.subjects[labelled] if data.subjects is not None else labelled
        units = np.unique(keys, return_inverse=True)[1]
        turns = np.random.default_rng(self.seed).permutation(units.max() + 1)[units]
        drawn = np.sort(np.argsort(turns, kind="stable")[:size])
        return Split(data.take(labelled[drawn]), turns[drawn] % 2 * 1.0)

    def row_folds(self, rows: RowData, *, by_class: bool) -> np.ndarray:
        """Return the fold of each row, for refits of the whole model: −1 at weight 0.

        A numeric response is not balanced over the folds, which would hide how its mean varies.
        """
        labelled = rows.is_labelled
        keys = [np.random.default_rng([self.seed, self.n_folds]).random(len(labelled))]
        if by_class:
            y = np.nan_to_num(rows.y)
            classes = np.column_stack([y, 1 - y.sum(axis=1)]) * rows.known[:, :1]
            keys.append(np.argmax([rows.by_unit(column) for column in classes.T], axis=0))
        turns = np.argsort(np.lexsort([*keys, ~labelled]))
        folds = np.append(turns % min(self.n_folds, labelled.sum()), -1)[rows.units]
        if any(np.ptp(folds[known > 0]) == 0 for known in rows.known.T):
            raise ValueError(
                "A response is known for too few subjects or distinct rows to hold any out, so "
                "its error cannot be measured. Label more of them."
            )
        return folds
