namespace FecStream.Cli;

/// <summary>Writes messages for the user to standard error, with unsafe characters escaped.</summary>
internal static class StderrMessages
{
    public static void Error(string message) => Write([$"fecstream: {message}"]);

    /// <summary>
    /// Writes all the lines in one call, so that output from other programs in a shell pipeline cannot come between
    /// them.
    /// </summary>
    public static void Write(IEnumerable<string> lines)
    {
        try
        {
            Console.Error.Write(Join(lines));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // Standard error itself failed, so the failure cannot be reported. It must not change the command's exit
            // code.
        }
    }

    public static string Join(IEnumerable<string> lines) =>
        string.Concat(lines.Select(line => PrintableText.Escape(line) + Environment.NewLine));
}
