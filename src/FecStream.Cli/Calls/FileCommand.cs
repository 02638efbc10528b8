using System.CommandLine;

namespace FecStream.Cli;

/// <summary>A command that works on a file, or on standard input.</summary>
internal abstract class FileCommand : FecCommand
{
    protected FileCommand(string name, string description, Argument<string> source, params Option[] options)
        : base(name, description, options) => Add(Source = source);

    protected Argument<string> Source { get; }
}
