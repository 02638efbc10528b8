namespace FecStream.Files;

/// <summary>What a caller can do about a refused operation.</summary>
/// <remarks>
/// An exception's message is also read by programs that use the library, so it names no command-line option. The
/// exception carries one of these values instead, and <see cref="ShellCommandText.Explain"/> turns it into options.
/// </remarks>
internal enum NextStep
{
    /// <summary>Say where the protected file or folder is.</summary>
    NameBase,

    /// <summary>Update or replace the parity file that exists.</summary>
    UpdateOrReplaceSet,

    /// <summary>Confirm that all files of a set were deleted on purpose.</summary>
    AcceptEmptyFolder,

    /// <summary>Confirm that all files covered by a parity folder were deleted on purpose.</summary>
    AcceptEmptyFolderIncrementally,

    /// <summary>Allow existing files to be replaced.</summary>
    AllowOverwrite,

    /// <summary>Name the protected folder, or write the repaired files to another folder.</summary>
    NameBaseOrCopy,
}

/// <summary>Attaches a <see cref="NextStep"/> to an exception without changing the exception's type.</summary>
internal static class NextStepExtensions
{
    public static Exception WithNextStep(this Exception failure, NextStep step)
    {
        failure.Data[nameof(NextStep)] = step;
        return failure;
    }

    public static NextStep? GetNextStep(this Exception failure) => failure.Data[nameof(NextStep)] as NextStep?;
}
