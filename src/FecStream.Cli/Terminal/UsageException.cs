namespace FecStream.Cli;

/// <summary>The call was wrong. The message says what to do instead.</summary>
internal sealed class UsageException(string message) : Exception(message)
{
    /// <summary>Hands the user's input to the library, whose objection to it is then the user's to read.</summary>
    /// <param name="subject">What the input was, if the objection does not say.</param>
    /// <param name="use">The call.</param>
    public static T Guard<T>(string? subject, Func<T> use)
    {
        try
        {
            return use();
        }
        catch (Exception objection) when (objection is FormatException or ArgumentException { ParamName: null })
        {
            throw new UsageException($"{subject}{(subject is null ? "" : ": ")}{objection.Message.TrimEnd('.')}.");
        }
    }
}
