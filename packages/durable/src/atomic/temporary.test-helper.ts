/** The first lines for a script: a write into `folder` whose source waits for `finish()`. */
export const stalledWrite = (folder, name = 'a') => `
  const durable = await import('@surewrite/durable');
  const finish = await new Promise((isStalled) => {
    const source = async function* () {
      yield await new Promise((go) => isStalled(() => (go('data'), writing)));
    };
    const writing = durable.writeAtomic('${folder}/${name}', source());
  });`;
