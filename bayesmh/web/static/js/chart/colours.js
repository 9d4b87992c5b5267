// One colour a material, the same in every drawing. Okabe and Ito's, as in the figures.

const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"];
const NON_MAGNETIC = "#9aa5b1";

export const colourOf = (material, magnetic) =>
  magnetic.includes(material)
    ? PALETTE[[...new Set(magnetic)].indexOf(material) % PALETTE.length]
    : NON_MAGNETIC;
