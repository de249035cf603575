import { defineConfig } from 'vite';
import { browserPlugin } from '../scripts/browser-plugin.js';

export default defineConfig({
  base: './',
  plugins: [browserPlugin()],
  worker: { format: 'es', plugins: () => [browserPlugin()] },
  // Vite does not look into workers, and would reload the page on meeting their dependencies.
  optimizeDeps: { entries: ['worker/main.ts'] },
});
