module.exports = async function () {
  await globalThis.postgresServer?.destroy();
};
