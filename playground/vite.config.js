import { defineConfig } from 'vite';
import { browserPlugin } from '../scripts/browser-plugin.js';

// These let the CPU backend's threads share memory. The page also works on a host that does not send them.
const headers = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};

export default defineConfig({
  base: './',
  plugins: [browserPlugin()],
  worker: { format: 'es', plugins: () => [browserPlugin()] },
  // Vite does not look into workers, and would reload the page on meeting their dependencies.
  optimizeDeps: { entries: ['worker/main.ts'] },
  server: { headers },
  preview: { headers },
});
