using System.CommandLine;

namespace FecStream.Cli;

/// <summary>A command that works on a file, or on standard input.</summary>
internal abstract class FileCommand : FecCommand
{
    protected FileCommand(string name, string description, Argument<string> source, params Option[] options)
        : base(name, description, options) => Add(Source = source);

    protected Argument<string> Source { get; }

    protected override string AdviceOnAStranger(ParseResult call)
    {
        string path = call.GetValue(Source) ?? "-";
        string? folder = Entry.FoldersOf(Path.GetFullPath(path).Replace(Path.DirectorySeparatorChar, '/'))
            .LastOrDefault(folder =>
            folder.Length > 0
                && (File.Exists(ParitySet.PathFor(folder))
                    || Directory.Exists(Path.Join(folder, ParityFolder.UsualName))));
        return path == "-" ? ""
            : File.Exists(path + ".fec") ? $" Perhaps '{path}.fec' is meant."
            : Name == "decode" && ParitySet.IsParityFile(path)
                ? " It is a parity file, which 'verify' and 'repair' take."
            : folder is not null ? $" It lies in '{folder}', which is protected: name that folder."
            : "";
    }
}
