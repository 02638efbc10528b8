namespace FecStream.Cli;

/// <summary>The command line is invalid. The message says what to do instead.</summary>
internal sealed class UsageException(string message) : Exception(message)
{
    /// <summary>
    /// Calls the library with input from the user. If the library rejects the input, its exception becomes a usage
    /// error.
    /// </summary>
    /// <param name="subject">
    /// A prefix for the message that names the input; null if the library's message already does.
    /// </param>
    /// <param name="use">The library call.</param>
    public static T Guard<T>(string? subject, Func<T> use)
    {
        try
        {
            return use();
        }
        catch (Exception rejection) when (rejection is FormatException or ArgumentException { ParamName: null })
        {
            string reason = ShellCommandText.Explain(rejection).TrimEnd('.');
            throw new UsageException(subject is null ? $"{reason}." : $"{subject}: {reason}.");
        }
    }
}
