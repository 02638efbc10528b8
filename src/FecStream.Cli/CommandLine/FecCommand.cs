using System.CommandLine;
using FecStream.Streaming;

namespace FecStream.Cli;

/// <summary>
/// The base class of all commands. It provides examples in the help, a clean stop on a signal, and the mapping from
/// exceptions to exit codes.
/// </summary>
internal abstract class FecCommand : Command
{
    protected FecCommand(string name, string description, params Option[] options)
        : base(name, description)
    {
        foreach (Option option in
            (Option[])[.. options, SharedOptions.Json, SharedOptions.Quiet, SharedOptions.Verbose])
        {
            Add(option);
        }

        SetAction(async (parseResult, _) => (int)await RunAndHandleErrorsAsync(parseResult));
    }

    /// <summary>Example command lines for the help, each with a description.</summary>
    public abstract (string Line, string Meaning)[] Examples { get; }

    protected abstract Task<ExitCode> RunAsync(CommandContext context);

    /// <summary>
    /// Returns a hint to append to the error message when the input is not in a format that the command reads.
    /// </summary>
    protected virtual string HintForUnrecognisedInput(ParseResult parseResult) => "";

    private static (ExitCode Code, string Message) Explain(Exception failure) => failure switch
    {
        OperationCanceledException => (ExitCode.Interrupted, "interrupted."),
        UsageException or TooCostlyException => (ExitCode.Usage, failure.Message),
        MemoryLimitException limit => (ExitCode.Usage,
            $"this needs {Humanize.Size(limit.Needed)} of memory, and --memory allows {Humanize.Size(limit.Allowed)}. "
            + $"Use --memory {(limit.Needed >> 20) + 1}M. A container needs less if it is encoded with "
            + "a smaller --interleave."),
        SetLostException => (ExitCode.BeyondRepair, failure.Message),
        UnrecognisedFormatException => (ExitCode.Unrecognised, failure.Message),
        IOException or UnauthorizedAccessException => (ExitCode.InputOutput, ShellCommandText.Explain(failure)),
        OutOfMemoryException => (ExitCode.Internal, "out of memory."),
        _ => (ExitCode.Internal, $"internal error: {failure.Message} Please report this, with "
            + "the output of --verbose."),
    };

    private async Task<ExitCode> RunAndHandleErrorsAsync(ParseResult parseResult)
    {
        CancellationToken interrupt = Signals.Watch();
        try
        {
            return await RunAsync(new CommandContext(parseResult, interrupt));
        }
        catch (Exception failure)
        {
            (ExitCode code, string message) =
                Explain(interrupt.IsCancellationRequested ? new OperationCanceledException() : failure);
            StderrMessages.Error(
                message + (code == ExitCode.Unrecognised ? HintForUnrecognisedInput(parseResult) : ""));
            bool isVerbose = parseResult.GetValue(SharedOptions.Verbose);
            StderrMessages.Write(isVerbose ? failure.ToString().Split(Environment.NewLine) : []);
            return code;
        }
    }
}
