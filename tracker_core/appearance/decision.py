"""The one decision about a sighting: a logistic model turns its cues into a probability."""

from tracker_core.appearance.candidate import Candidate, Claim
from tracker_core.parameters.decision import DecisionParameters


def situation_of(candidate: Candidate) -> str:
    """Which weights apply. A cue means more about a box found anywhere than about one followed."""
    name = "continuing" if candidate.claim is Claim.CONTINUES else "returning"
    return f"{name}, advised" if candidate.opinion else name


def cues_of(candidate: Candidate) -> dict[str, float]:
    measured = candidate.cues._asdict() if candidate.cues else {}
    return {"bias": 1.0, **measured, **(candidate.opinion._asdict() if candidate.opinion else {})}


class Decision:
    def __init__(self, tuned: DecisionParameters, has_network: bool) -> None:
        self._tuned = tuned
        self._caution = tuned.unadvised_caution if has_network else tuned.caution
        self.cost_of_waiting = has_network * (tuned.unadvised_caution - tuned.advised_caution)
        """Log-odds that a lead lacks only because the network has not seen it yet."""
        self.made: list[Candidate] = []
        """Those of the current frame, which the weights are fitted to."""

    def weigh(self, candidate: Candidate) -> Candidate:
        """The candidate with the odds that its cues give."""
        log_odds = self._fitted(candidate)
        if candidate.claim is not Claim.CONTINUES and candidate.cues:
            far = 1 - candidate.cues.near
            # What would be dropped again at once is not taken up, or the state would flicker.
            settled = candidate.cues._replace(sudden=0.0, change=0.0)
            kept = self._fitted(candidate._replace(claim=Claim.CONTINUES, cues=settled))
            caution = self._tuned.advised_caution if candidate.opinion else self._caution
            log_odds = min(log_odds - far * caution, kept + far * self._tuned.settling)
        self.made.append(candidate._replace(log_odds=log_odds))
        return self.made[-1]

    def _fitted(self, candidate: Candidate) -> float:
        cues, weights = cues_of(candidate), self._tuned.weights[situation_of(candidate)]
        return sum(weight * cues[name] for name, weight in weights.items())
