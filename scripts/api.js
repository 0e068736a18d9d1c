// Compares each package's public API with its report in api/. With --update, rewrites the reports.
import { resolve } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { publicEntries } from './workspaces.js';

const quiet = { logLevel: 'none', addToApiReportFile: false };

for (const { folder, specifier, types } of publicEntries()) {
  const entry = resolve(folder, types);
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: resolve(folder, 'package.json'),
    configObject: {
      projectFolder: resolve(folder),
      mainEntryPointFilePath: entry,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: {
            module: 'NodeNext',
            target: 'ESNext',
            types: ['node'],
            skipLibCheck: true,
          },
          files: [entry],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: specifier.replace('@surewrite/', '').replace('/', '-'),
        reportVariants: ['public'],
        reportFolder: resolve('api'),
        reportTempFolder: resolve('.cache/api'),
      },
      messages: {
        extractorMessageReporting: { default: quiet },
        tsdocMessageReporting: { default: quiet },
      },
    },
  });
  const { succeeded } = Extractor.invoke(config, {
    localBuild: process.argv.includes('--update'),
    printApiReportDiff: true,
    messageCallback: (message) => (message.handled = message.logLevel === 'info'),
  });
  if (succeeded) continue;
  console.error(`The API of ${specifier} has changed. If that is meant: npm run api -- --update`);
  process.exitCode = 1;
}
