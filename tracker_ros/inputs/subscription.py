"""A subscription that takes on its publishers' quality of service and message type.

A reliable subscription hears nothing from a best-effort publisher, and a best-effort one loses most
large images from a reliable publisher. So no one setting serves every camera.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# Its own module was renamed after Humble; this one has it in every release.
from rclpy.subscription import SubscriptionEventCallbacks

from tracker_core.host import unknown

SILENCE = 3.0  # s without a message before a user is told; discovery takes a second or two
AUTO = "auto"
POLICIES = {
    "reliability": {
        "reliable": ReliabilityPolicy.RELIABLE,
        "best_effort": ReliabilityPolicy.BEST_EFFORT,
    },
    "durability": {
        "volatile": DurabilityPolicy.VOLATILE,
        "transient_local": DurabilityPolicy.TRANSIENT_LOCAL,
    },
}


def override_name(topic: str, policy: str) -> str:
    """The parameter that fixes a policy for the subscription to this resolved topic."""
    return f"qos_overrides.{topic}.subscription.{policy}"


def _name_of(kind: type) -> str:
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


class _Terms(NamedTuple):
    type: type
    reliability: ReliabilityPolicy
    durability: DurabilityPolicy


class MatchedSubscription:
    """Subscribes at once, since bridges publish only on demand; `rematch` follows the graph."""

    def __init__(
        self,
        node: Node,
        topic: str,
        types: Sequence[type],
        callback: Callable[[Any], object],
        queue: int,
        latched: bool = False,
    ) -> None:
        """`latched`: take what a publisher kept from before, if it keeps anything."""
        self.topic: str = node.resolve_topic_name(topic)
        self.remapped: bool = self.topic != node.resolve_topic_name(topic, only_expand=True)
        self.publishers = 0
        self.mismatch = ""
        """Names both types, while the publishers offer none that it takes."""
        self._node, self._name, self._types = node, topic, types
        self._callback, self._queue, self._latched = callback, queue, latched
        self._overrides = {
            policy: values[name]
            for policy, values in POLICIES.items()
            if (name := self._override(policy)) != AUTO
        }
        usual = _Terms(types[0], ReliabilityPolicy.RELIABLE, DurabilityPolicy.VOLATILE)
        self._subscribe(usual._replace(**self._overrides))

    def rematch(self) -> None:
        """Subscribes anew if the publishers of the moment need other terms."""
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        self.publishers, self.mismatch = len(publishers), ""
        if not publishers:
            return
        offers = [each.qos_profile for each in publishers]
        reliable = all(qos.reliability == ReliabilityPolicy.RELIABLE for qos in offers)
        kept = all(qos.durability == DurabilityPolicy.TRANSIENT_LOCAL for qos in offers)
        offered = {each.topic_type for each in publishers}
        taken = {_name_of(each): each for each in self._types}
        if offered.isdisjoint(taken):
            theirs, ours = " and ".join(sorted(offered)), " or ".join(taken)
            self.mismatch = f"{self.topic} carries {theirs}, but the node takes {ours}"
        terms = _Terms(
            next((kind for name, kind in taken.items() if name in offered), self._terms.type),
            ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            DurabilityPolicy.TRANSIENT_LOCAL
            if kept and self._latched
            else DurabilityPolicy.VOLATILE,
        )._replace(**self._overrides)
        if terms != self._terms:
            self.close()
            self._subscribe(terms)

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)

    def _subscribe(self, terms: _Terms) -> None:
        qos = QoSProfile(
            depth=self._queue, reliability=terms.reliability, durability=terms.durability
        )
        # A mismatch mends itself, so rclpy warns of one only where the user chose the terms.
        events = SubscriptionEventCallbacks(use_default_callbacks=bool(self._overrides))
        self._terms = terms
        self._subscription = self._node.create_subscription(
            terms.type, self._name, self._callback, qos, event_callbacks=events
        )

    def _override(self, policy: str) -> str:
        name, choices = override_name(self.topic, policy), [AUTO, *POLICIES[policy]]
        if not self._node.has_parameter(name):
            description = f"One of {', '.join(choices)}; {AUTO} matches the publishers."
            descriptor = ParameterDescriptor(description=description, read_only=True)
            self._node.declare_parameter(name, AUTO, descriptor)
        value = self._node.get_parameter(name).value
        if value not in choices:
            raise unknown(f"value for {name}:", value, choices)
        return value
