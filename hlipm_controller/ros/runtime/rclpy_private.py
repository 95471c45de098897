"""Every call below rclpy's public API, so that only this file needs checking for a new rclpy.

Executors and message objects cost more than the 1 ms tick can spare.
"""

from collections.abc import Callable, Iterable
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation as _rclpy

_MOST_SUBSCRIPTIONS, _MOST_SERVICES = 4, 32


def raw_publish(publisher: Any) -> Callable[[bytes], None]:
    """Return the function that publishes a serialised message."""
    publish: Callable[[bytes], None] = publisher.handle.publish_raw
    return publish


def message_taker(subscription: Any) -> Callable[[Any, bool], Any]:
    """Return `take(message_class, raw)`, which gives the oldest message and its info, or None."""
    take: Callable[[Any, bool], Any] = subscription.handle.take_message
    return take


def send_request(client: Any, request: Any) -> None:
    """Call a service, with no future to wait on."""
    client.handle.send_request(request)


def take_response(client: Any) -> Any:
    """Return the oldest response that a client has received, or None."""
    return client.handle.take_response(client.srv_type.Response)[1]


class WaitSets:
    """Waits for a node's messages, and serves its services, with no executor."""

    def __init__(self, node: Any) -> None:
        self._node = node
        context = node.context.handle
        self._messages = _rclpy.WaitSet(_MOST_SUBSCRIPTIONS, 0, 0, 0, 0, 0, context)
        self._requests = _rclpy.WaitSet(0, 0, 0, 0, _MOST_SERVICES, 0, context)

    def wait(self, subscriptions: Iterable[Any], timeout: float) -> None:
        """Sleep until one of them has a message, for `timeout` seconds at most."""
        self._messages.clear_entities()
        for subscription in subscriptions:
            self._messages.add_subscription(subscription.handle)
        self._messages.wait(int(timeout * 1e9))

    def answer_services(self) -> None:
        """Respond to one waiting request of each service."""
        services = list(self._node.services)
        self._requests.clear_entities()
        for service in services:
            self._requests.add_service(service.handle)
        self._requests.wait(0)
        ready = self._requests.get_ready_entities("service")
        for service in services if ready else ():
            if service.handle.pointer in ready:
                request, header = service.handle.service_take_request(service.srv_type.Request)
                if header is not None:
                    response = service.callback(request, service.srv_type.Response())
                    service.send_response(response, header)
