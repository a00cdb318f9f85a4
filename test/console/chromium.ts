import { chromium, type Page } from 'playwright-core';
import { onPath } from '../support/tools.js';

/** The Chromium on the PATH. Playwright already turns off its background networking. */
export function launchChromium() {
  return chromium.launch({
    executablePath: onPath('chromium'),
    args: ['--disable-gpu', '--disable-quic'],
  });
}

/** Nothing on a canvas has a locator, so this asks Cytoscape, which registers itself on its container. */
export function drawnElements(page: Page) {
  return page.locator('.drawing:has(canvas)').evaluate((container) =>
    container._cyreg.cy.elements('[name]').map((element) => ({
      name: element.data('name'),
      classes: element.classes(),
      looks: element.isNode()
        ? element.style('shape')
        : `${element.style('line-style')} ${element.style('line-color')}`,
      position: element.isNode() ? element.renderedPosition() : element.renderedMidpoint(),
    })),
  );
}
