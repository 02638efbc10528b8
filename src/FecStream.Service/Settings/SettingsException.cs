namespace FecStream.Service;

/// <summary>The settings are wrong. The message names the key, or the line.</summary>
internal sealed class SettingsException(string message) : Exception(message);
