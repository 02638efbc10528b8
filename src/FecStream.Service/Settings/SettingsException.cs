namespace FecStream.Service;

/// <summary>Thrown when the settings are invalid. The message names the key or the line.</summary>
internal sealed class SettingsException(string message) : Exception(message);
