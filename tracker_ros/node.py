"""The lifecycle node: what is built, started and stopped at each transition."""

import logging
from collections.abc import Callable

from lifecycle_msgs.srv import ChangeState
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn
from std_srvs.srv import Trigger

from tracker_core import TrackerError
from tracker_ros.control.parameters import Parameters
from tracker_ros.control.requests import Requests
from tracker_ros.following import serve_action
from tracker_ros.following.leading import Leading
from tracker_ros.inputs.topics import Inputs
from tracker_ros.outputs.publishers import Outputs
from tracker_ros.runtime.bond import Bond
from tracker_ros.tracking.pipeline import Pipeline

log = logging.getLogger(__name__)


class TrackerNode(LifecycleNode):
    """Configured, it has a tracker. Active, it also takes frames."""

    def __init__(self) -> None:
        super().__init__("keepsight", automatically_declare_parameters_from_overrides=True)
        self._pipeline: Pipeline | None = None
        self._inputs: Inputs | None = None
        self._settings = Parameters(self)
        self._outputs = Outputs(self)
        self._bond = None if self._settings.current.autostart else Bond(self)
        self._close_action = serve_action(self, self._leading)
        self._refuse_unfitting_transitions()
        self._serve("~/reset", Pipeline.reset)
        self._serve("~/save_memory", Pipeline.save)
        if self._outputs.typed:
            from tracker_ros.control.services import Services

            Services(self, self._outputs.typed, self._requests)
        if self._settings.current.autostart:
            for trigger in (self.trigger_configure, self.trigger_activate):
                if trigger() != TransitionCallbackReturn.SUCCESS:
                    raise TrackerError("the node could not start, for the reason above")

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        return _attempt("configure", self._configure)

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        return _attempt("activate", self._activate)

    def on_deactivate(self, state: LifecycleState) -> TransitionCallbackReturn:
        return _attempt("deactivate", self._deactivate)

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        return _attempt("clean up", self._clean_up)

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        return _attempt("shut down", self._clean_up)

    def destroy_node(self) -> None:
        self._clean_up()
        self._close_action()
        super().destroy_node()

    def _leading(self) -> Leading | None:
        return self._pipeline.leading if self._pipeline and self._inputs else None

    def _configure(self) -> None:
        self._pipeline = Pipeline(self, self._settings, self._outputs)
        self._settings.in_use = True

    def _activate(self) -> None:
        assert self._pipeline  # the state machine sees to it
        self._inputs = Inputs(self, self._settings.current, self._pipeline, self._outputs)
        if self._bond:
            self._bond.form()

    def _deactivate(self) -> None:
        if self._bond:
            self._bond.end()
        inputs, self._inputs = self._inputs, None
        if inputs:
            inputs.close()

    def _clean_up(self) -> None:
        self._deactivate()
        pipeline, self._pipeline, self._settings.in_use = self._pipeline, None, False
        if pipeline:
            pipeline.close()

    def _requests(self) -> Requests:
        if self._pipeline is None:
            raise TrackerError("the node is not configured")
        if self._inputs is None:
            raise TrackerError("the node is not active")
        return self._pipeline.requests

    def _refuse_unfitting_transitions(self) -> None:
        """Up to Jazzy, rclpy raises out of the executor for one that is asked for by its id."""
        service = self._service_change_state
        change = service.callback

        def answer(request: ChangeState.Request, response: ChangeState.Response) -> object:
            try:
                return change(request, response)
            except RuntimeError as error:
                log.warning("refusing the transition %d: %s", request.transition.id, error)
                response.success = False
                return response

        service.callback = answer

    def _serve(self, name: str, action: Callable[[Pipeline], str]) -> None:
        def answer(_: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
            try:
                if self._pipeline is None:
                    raise TrackerError("the node is not configured")
                response.message, response.success = action(self._pipeline), True
            except TrackerError as error:
                response.message, response.success = str(error), False
            return response

        self.create_service(Trigger, name, answer)


def _attempt(transition: str, step: Callable[[], None]) -> TransitionCallbackReturn:
    """rclpy swallows a transition's exception, so it is logged here."""
    try:
        step()
    except Exception as error:
        log.error("cannot %s: %s", transition, error, exc_info=not isinstance(error, TrackerError))
        return TransitionCallbackReturn.FAILURE
    return TransitionCallbackReturn.SUCCESS
