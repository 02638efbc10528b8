using System.CommandLine;

namespace FecStream.Cli;

/// <summary>A command that works on a file, or on standard input.</summary>
internal abstract class FileCommand : FecCommand
{
    protected FileCommand(string name, string description, Argument<string> source, params Option[] options)
        : base(name, description, options) => Add(Source = source);

    protected Argument<string> Source { get; }

    protected override string HintForUnrecognisedInput(ParseResult parseResult)
    {
        string path = parseResult.GetValue(Source) ?? "-";
        if (path == "-")
        {
            return "";
        }

        if (File.Exists(path + ".fec"))
        {
            return $" Perhaps '{path}.fec' is meant.";
        }

        if (Name == "decode" && ParitySet.IsParityFile(path))
        {
            return " It is a parity file. Use 'verify' or 'repair' on it.";
        }

        string fullPath = Path.GetFullPath(path).Replace(Path.DirectorySeparatorChar, '/');
        return TreeEntry.FoldersOf(fullPath).LastOrDefault(IsProtected) is string folder
            ? $" It is inside '{folder}', which is protected: name that folder."
            : "";
    }

    private static bool IsProtected(string folder) =>
        folder.Length > 0
        && (File.Exists(ParitySet.PathFor(folder)) || Directory.Exists(Path.Join(folder, ParityFolder.DefaultName)));
}
