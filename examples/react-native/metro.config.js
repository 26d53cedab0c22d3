const { getDefaultConfig } = require('@react-native/metro-config');

module.exports = require('bluerig/metro').withBluerig(getDefaultConfig(__dirname));
