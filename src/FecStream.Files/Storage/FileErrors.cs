using System.Runtime.InteropServices;

namespace FecStream.Files;

/// <summary>
/// Restates the ways in which .NET reports a failed file operation as one kind of exception, in plain words.
/// </summary>
internal static class FileErrors
{
    // .NET reports a file that has outgrown the file system, or the process's limit, as an argument out of range.
    public static bool IsFileError(Exception failure) =>
        failure is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException;

    /// <summary>
    /// Whether the medium has failed: EIO; ENODATA, EILSEQ, EBADMSG or EUCLEAN, with which direct reads and
    /// checksumming file systems report bad blocks; or on Windows a CRC or device error.
    /// </summary>
    public static bool IsMediaError(Exception failure) =>
        (uint)failure.HResult is 5 or 61 or 84 or 74 or 117 or 0x80070017 or 0x8007045D;

    public static T Guard<T>(string verb, string name, Func<T> operation)
    {
        try
        {
            return operation();
        }
        catch (Exception failure) when (IsFileError(failure))
        {
            throw Explain(verb, name, failure);
        }
    }

    public static void Guard(string verb, string name, Action operation) => Guard(verb, name, () =>
    {
        operation();
        return 0;
    });

    /// <summary>Returns why an operation failed; null if it did not.</summary>
    public static string? Try(Action operation)
    {
        try
        {
            operation();
            return null;
        }
        catch (Exception failure) when (IsFileError(failure))
        {
            return Reason(failure);
        }
    }

    public static IOException Explain(string verb, string name, Exception failure) =>
        new($"cannot {verb} {name}: {Reason(failure)}", failure);

    public static string Reason(Exception failure) => failure switch
    {
        FileNotFoundException => "there is no such file",
        DirectoryNotFoundException => "there is no such folder",
        UnauthorizedAccessException => "permission denied",
        PathTooLongException => "the name is too long",
        ArgumentOutOfRangeException => "the file is too large",

        // On Unix the result of an I/O error is its errno, and the message would name our temporary file.
        { HResult: > 0 and int errno } when errno == Libc.WouldBlock => "another run or program has locked it",
        { HResult: > 0 and int errno } => Marshal.GetPInvokeErrorMessage(errno),
        _ => failure.Message,
    };
}
