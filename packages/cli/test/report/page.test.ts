import { pathToFileURL } from 'node:url';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { lacksChromium, launchChromium } from '../../../../test/support/browser.js';
import { reportOfRun, reportOfSweep } from './reports.js';

const FAILED = [217, 45, 58];
const SOME_FAILED = [255, 154, 162];
const MIDDLE = [36, 148, 158];
const HIGHEST = [250, 232, 90];

describe.skipIf(lacksChromium())('a report in Chromium', () => {
  let browser;
  let page;
  let problems;

  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterAll(() => browser.close());
  afterEach(async () => {
    await page.close();
    expect(problems).toEqual([]);
  });

  const settle = () =>
    page.evaluate(
      () => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))),
    );

  async function open(report) {
    const url = pathToFileURL((await report).path).href;
    problems = [];
    page = await browser.newPage({ viewport: { width: 1200, height: 1000 }, offline: true });
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
    page.on('request', (request) => request.url() === url || problems.push(request.url()));
    await page.goto(url);
    await page.waitForSelector('main');
    await settle();
  }

  /** Moves the mouse to shares of a plot's width and height, and reads what is there. */
  async function point(card, across, up = 0.5) {
    const { x, y, width, height } = await card.locator('.u-over').boundingBox();
    await page.mouse.move(x + across * width, y + (1 - up) * height, { steps: 2 });
    await settle();
    return card.locator('.readout').textContent();
  }

  const pixelsOf = (card, colour) =>
    card.locator('canvas').evaluate((canvas, [red, green, blue]) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      return data.filter(
        (_, at) =>
          at % 4 === 0 && data[at] === red && data[at + 1] === green && data[at + 2] === blue,
      ).length;
    }, colour);

  const cardOf = (name) => page.locator('.card', { has: page.getByRole('heading', { name }) });
  const text = () => page.locator('main').innerText();

  it('zooms all plots of a run together, and back', async () => {
    const signals = { double: (t) => 2 * t, tiny: (t) => t * 1e-30 };
    await open(reportOfRun({ rows: 11, timeOf: (index) => index, signals, rejectedAt: 3 }));
    expect(await point(cardOf('double'), 0.8)).toBe('16 at t = 8');

    await point(cardOf('double'), 0.2);
    await page.mouse.down();
    await point(cardOf('double'), 0.4);
    await page.mouse.up();
    expect(await point(cardOf('tiny'), 0.95)).toBe('4e-30 at t = 4');
    expect(await point(cardOf('Rejections'), 0.5)).toBe('3 at t = 3');

    await page.getByPlaceholder('Filter by name').fill('double');
    await settle();
    expect(await point(cardOf('double'), 0.95)).toBe('8 at t = 4');

    await cardOf('Iterations').locator('.u-over').dblclick();
    expect(await point(cardOf('double'), 0.8)).toBe('16 at t = 8');

    await page.mouse.down();
    await point(cardOf('double'), 0.4);
    await page.mouse.up();
    await page.getByText('Reset zoom').click();
    expect(await point(cardOf('Step size'), 0.9)).toBe('1 at t = 9');
    expect(await text()).not.toContain('Reduced');
  });

  it('says that a long run is reduced, and finds one signal among many', async () => {
    const signals = Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`s${at}`, () => at]));
    await open(reportOfRun({ rows: 20_000, timeOf: (index) => index, signals }));
    expect(await text()).toContain('Reduced: of 20,000 rows');
    expect(await cardOf('s39').count()).toBe(0);
    await page.getByPlaceholder('Filter by name').fill('S39');
    await settle();
    expect(await point(cardOf('s39'), 0.5)).toMatch(/^39 at/);
  });

  it.each([0, 1])('shows why a run failed after %i rows', async (rows) => {
    const signals = { x: () => 1, y: () => NaN };
    await open(reportOfRun({ rows, timeOf: () => 0, signals, failure: 'No consistent start.' }));
    expect(await text()).toContain('No consistent start.');
  });

  it('plots any result of a sweep over one and two parameters', async () => {
    const parameters = { a: (index) => Math.floor(index / 10), b: (index) => index % 10 };
    const results = { total: (a, b) => a + b, product: (a, b) => a * b };
    const statusOf = (index) => (index === 72 ? 'stiff' : 'ok');
    await open(reportOfSweep({ cases: 100, parameters, results, statusOf }));
    const [curve, map] = [page.locator('#curve'), page.locator('#map')];
    expect(await point(map, 0.35, 0.85)).toBe('a = 3, b = 8: 11');
    expect(await point(map, 0.75, 0.25)).toBe('a = 7, b = 2: failed');
    expect(await pixelsOf(map, FAILED)).toBeGreaterThan(100);

    await page.getByRole('combobox', { name: 'Result' }).selectOption('product');
    await page.getByRole('combobox', { name: 'Against' }).selectOption('b');
    expect(await point(map, 0.35, 0.85)).toBe('a = 3, b = 8: 24');
    expect(await point(curve, 0.99)).toBe('b = 9: 0 to 81, mean 40.5 (10 cases)');
    expect(await point(page.locator('#result-histogram'), 0.01)).toMatch(
      /^0 to 8\.1\d*: 39 cases$/,
    );
    expect(await page.locator('#failures').innerText()).toMatch(/stiff\s+1\s+7\s+2/);
  });

  it('keeps one peak and one failure in sight among many cases', async () => {
    await open(
      reportOfSweep({
        cases: 250_000,
        parameters: { a: (index) => Math.floor(index / 500), b: (index) => index % 500 },
        results: { y: (a, b) => (a === 400 && b === 100 ? 50 : 1) },
        statusOf: (index) => (index === 123_456 ? 'crashed' : 'ok'),
      }),
    );
    expect(await text()).toContain('1 of 250,000 cases failed');
    expect(await text()).toContain('Reduced: each cell stands for up to 16 cases');
    expect(await pixelsOf(page.locator('#map'), HIGHEST)).toBeGreaterThan(3);
    expect(await pixelsOf(page.locator('#map'), SOME_FAILED)).toBeGreaterThan(8);
    expect(await pixelsOf(page.locator('#curve'), SOME_FAILED)).toBeGreaterThan(8);

    await page.getByRole('combobox', { name: 'Failures' }).selectOption('hidden');
    expect(await pixelsOf(page.locator('#map'), SOME_FAILED)).toBe(0);
  });

  it('overlays the ticked signals, and keeps the zoom', async () => {
    const signals = { double: (t) => 2 * t, square: (t) => t * t, other: () => 1 };
    await open(reportOfRun({ rows: 11, timeOf: Number, signals }));
    await point(cardOf('double'), 0.2);
    await page.mouse.down();
    await point(cardOf('double'), 0.4);
    await page.mouse.up();
    for (const name of ['double', 'square']) await cardOf(name).getByRole('checkbox').check();
    expect(await point(cardOf('Overlay'), 0.6)).toBe('6, 9 at t = 3');
  });

  it('draws a held signal as steps, and reads both sides of a jump', async () => {
    const [times, values] = [
      [0, 1, 1, 2, 4],
      [0, 0, 5, 5, 0],
    ];
    const signals = { held: (_, row) => values[row], sloped: (_, row) => values[row] };
    await open(reportOfRun({ rows: 5, timeOf: (row) => times[row], signals, held: [0] }));
    expect(await point(cardOf('held'), 0.26)).toBe('0 → 5 at t = 1');
    const lineHeightAt = (name, share) =>
      cardOf(name)
        .locator('canvas')
        .evaluate((canvas, across) => {
          const { data } = canvas
            .getContext('2d')
            .getImageData(across * canvas.width, 0, 1, canvas.height);
          return data.findIndex((blue, at) => at % 4 === 2 && blue - data[at - 2] > 100);
        }, share);
    expect(await lineHeightAt('held', 0.8)).toBe(await lineHeightAt('held', 0.45));
    expect(await lineHeightAt('sloped', 0.8)).toBeGreaterThan(await lineHeightAt('sloped', 0.45));
  });

  it('opens on the parameters that explain most, and lists the extreme cases', async () => {
    const digit = (place) => (index) => Math.floor(index / 4 ** place) % 4;
    const parameters = Object.fromEntries([...'abcde'].map((name, place) => [name, digit(place)]));
    const results = {
      y: (a, b, c, d, e) => 0.1 * (a + b - d) + c + 2 * e,
      z: (a, b, c, d) => 100 ** (b + d),
    };
    await open(reportOfSweep({ cases: 4 ** 5, parameters, results }));
    const chosen = (name) => page.getByRole('combobox', { name }).inputValue();
    expect(await Promise.all(['Against', 'Over', 'Colours'].map(chosen))).toEqual([
      'e',
      'c and e',
      'linear',
    ]);
    expect(await page.locator('#extreme-cases').innerText()).toMatch(/y\s+-0.3\s+9.6[^]*d\s+3\s+0/);

    await page.getByRole('combobox', { name: 'Result' }).selectOption('z');
    expect(await Promise.all(['Over', 'Colours'].map(chosen))).toEqual(['b and d', 'log']);
    await settle();
    expect(await pixelsOf(page.locator('#map'), MIDDLE)).toBeGreaterThan(1000);
  });

  it('shows a peak whose cell is thinner than a pixel', async () => {
    const parameters = { a: (index) => index % 2, b: (index) => index >> 1 };
    await open(reportOfSweep({ cases: 2000, parameters, results: { y: (_, b) => +(b === 501) } }));
    expect(await pixelsOf(page.locator('#map'), HIGHEST)).toBeGreaterThan(100);
  });

  it.each([
    ['one case', { cases: 1 }, '1 case finished'],
    ['failures only', { cases: 5, statusOf: () => 'stiff' }, '5 of 5 cases failed'],
    ['missing cases', { cases: 9, finished: 4 }, 'lacks 5 of the 9 cases'],
    ['no finished case', { cases: 9, finished: 0 }, 'lacks 9 of the 9 cases'],
    ['no parameter', { cases: 1, parameters: {} }, '1 case finished'],
    ['an overflow', { cases: 3, results: { y: (a) => 1e300 ** a } }, '1 value not finite'],
  ])('shows a sweep with %s', async (_, options, expected) => {
    const parameters = { a: (index) => index, b: () => 2 };
    await open(reportOfSweep({ parameters, results: { y: () => 1 }, ...options }));
    expect(await text()).toContain(expected);
  });

  const MARKUP = '</script><img src=x><!-- größe & "$&"';

  it.each([
    () => {
      const signals = { [MARKUP]: () => 1, ['__proto__']: () => 2 };
      const outcome = { title: MARKUP, failure: MARKUP, warnings: [MARKUP] };
      return reportOfRun({ rows: 2, timeOf: Number, signals, ...outcome });
    },
    () =>
      reportOfSweep({
        title: MARKUP,
        cases: 4,
        parameters: { [MARKUP]: (index) => index >> 1, ['__proto__']: (index) => index % 2 },
        results: { [MARKUP]: () => 1 },
        statusOf: (index) => (index === 0 ? MARKUP : 'ok'),
        outcome: { facts: { [MARKUP]: MARKUP } },
      }),
  ])('keeps names as text (%#)', async (report) => {
    await open(report());
    expect(await page.locator('h1').textContent()).toBe(MARKUP);
    expect(await page.title()).toContain(MARKUP);
    expect(await text()).toContain('__proto__');
    expect(await page.locator('img').count()).toBe(0);
  });
});
