using System.CommandLine;

namespace FecStream.Cli;

/// <summary>
/// The base class of all commands. It provides examples in the help, a clean stop on a signal, and the mapping from
/// exceptions to exit codes.
/// </summary>
internal abstract class FecCommand : Command, IHasExamples
{
    protected FecCommand(string name, string description, params Option[] options)
        : base(name, description)
    {
        foreach (Option option in
            (Option[])[.. options, SharedOptions.Json, SharedOptions.Quiet, SharedOptions.Verbose])
        {
            Add(option);
        }

        SetAction(parseResult => (int)RunAndHandleErrors(parseResult));
    }

    public abstract (string Line, string Meaning)[] Examples { get; }

    protected abstract Task<ExitCode> RunAsync(CommandContext context);

    /// <summary>
    /// Returns a hint to append to the error message when the input is not in a format that the command reads.
    /// </summary>
    protected virtual string HintForUnrecognisedInput(ParseResult parseResult) => "";

    // The main thread has nothing else to do, and each level of awaiting would be compiled at every start.
    private ExitCode RunAndHandleErrors(ParseResult parseResult)
    {
        CancellationToken interrupt = Signals.Watch();
        try
        {
            return RunAsync(new CommandContext(parseResult, interrupt)).GetAwaiter().GetResult();
        }
        catch (Exception failure)
        {
            (ExitCode code, string message) = Failures.Explain(failure, interrupt);
            StderrMessages.Error(
                message + (code == ExitCode.Unrecognised ? HintForUnrecognisedInput(parseResult) : ""));
            bool isVerbose = parseResult.GetValue(SharedOptions.Verbose);
            StderrMessages.Write(isVerbose ? failure.ToString().Split(Environment.NewLine) : []);
            return code;
        }
    }
}
